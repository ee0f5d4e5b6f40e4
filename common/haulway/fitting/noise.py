"""How far a recording's positions scatter, told from the positions themselves."""

from statistics import NormalDist

import numpy as np

from haulway.fitting.polyline import bend
from haulway.path import Positions
from haulway.recording import Recording
from haulway.units import Array

# Detail finer than this is a driver's wander or a receiver's drift, and not worth a clothoid.
LEAST_NOISE_M = 0.02

_DRIFT_STEP_M = 5.0
_METRES_PER_DEGREE = 111_000.0
_GRID_UNITS_M = (1.0, 0.5, 0.25, 0.2, 0.1, 0.05)
# Five and six decimals of a degree; three and four of a minute; two and three of a second.
_ANGLE_UNITS_DEG = (1e-5, 1e-6, 1e-3 / 60, 1e-4 / 60, 1e-2 / 3600, 1e-3 / 3600)


def scatter_m(points: Positions) -> float:
    """The sideways standard deviation, the larger of that between neighbours and over 5 m."""
    if len(points) < 8:
        return LEAST_NOISE_M
    stride = round(_DRIFT_STEP_M / max(float(np.median(np.abs(np.diff(points)))), 0.5))
    scatter = max(LEAST_NOISE_M, _roughness_m(points))
    if stride > 1 and len(points) >= 30 * stride:
        return max(scatter, _roughness_m(points[::stride]))
    return scatter


def rounding_m(recording: Recording) -> float:
    """The unit to which positions were rounded, or zero.

    Along a grid line rounding makes long stairs, which no measure of scatter sees.
    """
    grid_m = _common_unit(recording.easting_m, recording.northing_m, _GRID_UNITS_M)
    angle_deg = _common_unit(recording.lat, recording.lon, _ANGLE_UNITS_DEG)
    return max(grid_m, angle_deg * _METRES_PER_DEGREE)


def _common_unit(first: Array, second: Array, units: tuple[float, ...]) -> float:
    every = max(len(first) // 500, 1)
    values = np.append(first[::every], second[::every])
    fitting = (unit for unit in units if np.all(np.abs((values / unit + 0.5) % 1 - 0.5) < 0.01))
    return max(fitting, default=0.0)


def _roughness_m(points: Positions) -> float:
    """From the second difference of curvature, which is zero along any clothoid."""
    steps = np.diff(points)
    lengths_m = np.maximum(np.abs(steps), 1e-3)
    jumps = np.diff(np.diff(bend(steps[:-1], steps[1:])) / lengths_m[1:-1])
    step_m = np.convolve(lengths_m, np.full(4, 0.25), mode="valid")
    # Long steps often span the start or end of a bend, so only the quietest of them show noise.
    share = 0.5 if np.median(lengths_m) < 2 * _DRIFT_STEP_M else 0.25
    sigmas = NormalDist().inv_cdf(0.5 + share / 2)
    # A fourth difference of white noise has 70 times its variance.
    return float(np.quantile(np.abs(jumps) * step_m**3, share) / (sigmas * np.sqrt(70)))
