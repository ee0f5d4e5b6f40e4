"""Three passes over the spline: follow the marks, keep to the truck's limits, find the knots."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d, median_filter

from haulway.fitting.banded import Rows, bounded_least_squares, least_squares, solve
from haulway.fitting.polyline import Flags, distances_along
from haulway.fitting.sketch import Marks
from haulway.fitting.spline import Spline
from haulway.units import Array

# At the tightest turn's 2.8 m/s this asks the default truck for 0.3 rad/s of steering.
MAX_SHARPNESS_1PM2 = 0.02
_SPLINE_SHARPNESS_1PM2 = 0.8 * MAX_SHARPNESS_1PM2
# A metre of road at this sharpness costs as much as a mark that is off by one sigma.
USUAL_SHARPNESS_1PM2 = 0.003
_CALM_SHARPNESS_1PM2 = 0.001

# A knot stays if it explains more than about four times this in squared sigmas.
_KNOT_PRICE = 2.5
_KNOT_ROUNDS = 40
_FIRST_JUMP_1PM2, _LEAST_JUMP_1PM2 = 1e-3, 2e-7

# Bending is the cheaper excess, so that a curve that fails stays by the marks and shows where.
_BEND_PRICE, _DEVIATION_PRICE = 3e4, 3e5
_MAX_MOVE_M = 3.0
_UNEVEN_RATIO = 1.15


@dataclass(frozen=True, eq=False)
class Curve:
    spline: Spline
    marks: Marks

    @property
    def offsets(self) -> Rows:
        return self.spline.offsets(self.marks.points, self.marks.stations)

    def moved(self, left_m: Array) -> "Curve":
        spline = self.spline.moved(left_m)
        stations = spline.feet(self.marks.points, self.marks.stations)
        return Curve(spline, replace(self.marks, stations=stations))

    def stepped(self, left_m: Array) -> "Curve":
        """Moved no further than the linear model holds, and respaced where a turn has changed."""
        curve = self.moved(_MAX_MOVE_M * np.tanh(left_m / _MAX_MOVE_M))
        steps_m = curve.spline.steps_m
        if steps_m.max() < _UNEVEN_RATIO * steps_m.min():
            return curve
        along_m, counted = distances_along(curve.spline.controls), np.arange(len(curve.spline))
        even = along_m / steps_m.mean()
        spline = Spline(CubicSpline(even, curve.spline.controls)(counted))
        stations = spline.feet(self.marks.points, np.interp(curve.marks.stations, counted, even))
        return Curve(spline, replace(self.marks, stations=stations))

    def misfit(self, sharpness_1pm2: float) -> Rows:
        """The marks' offsets in sigmas, then the penalty on sharpness."""
        penalty = self.spline.sharpness.scaled(np.sqrt(self.spline.steps_m[1:-1]) / sharpness_1pm2)
        return Rows.stack(self.offsets.scaled(1 / self.marks.sigmas_m), penalty)


def follow(curve: Curve, dense: Flags) -> tuple[Curve, Array]:
    """Smooth with no limits. Also gives how far each `dense` mark sticks out from its neighbours.

    Only that lowers a mark's weight: a whole corner that the curve misses must not be voted out.
    """
    sigmas_m = curve.marks.sigmas_m
    spikes_m = np.zeros(len(sigmas_m))
    for _ in range(8):
        rows = curve.misfit(_CALM_SHARPNESS_1PM2)
        left_m = least_squares(rows, np.ones(len(rows.values)))
        curve = curve.stepped(left_m)
        spikes_m[dense] = _spikes(curve.offsets.values[dense])
        doubted_m = sigmas_m * np.sqrt(1 + (spikes_m / (3 * sigmas_m)) ** 4)
        curve = Curve(curve.spline, replace(curve.marks, sigmas_m=doubted_m))
        if np.abs(left_m).max() < 0.005:
            break
    return curve, spikes_m


def _spikes(offsets_m: Array) -> Array:
    """How far each value is from its neighbours' median, unless they lead smoothly up to it."""
    padded = np.pad(offsets_m, 2, constant_values=np.nan)
    far_behind, behind, ahead, far_ahead = padded[:-4], padded[1:-3], padded[3:-1], padded[4:]
    between_m = np.abs(offsets_m - (4 * (behind + ahead) - far_behind - far_ahead) / 6)
    onward_m = np.fmin(
        np.abs(offsets_m - 2 * behind + far_behind), np.abs(offsets_m - 2 * ahead + far_ahead)
    )
    # Two wild values in a row each foretell two thirds of the other.
    around_m = 3 * maximum_filter1d(np.nan_to_num(between_m), 3)
    surprise_m = np.where(np.isnan(between_m), onward_m, around_m)
    median_m = median_filter(offsets_m, size=7, mode="mirror")
    return np.asarray(np.fmin(np.abs(offsets_m - median_m), surprise_m))


def excess(curve: Curve, limits_m: Array, max_curvature_1pm: float) -> Array:
    """For each mark, the greatest share of a limit that is used at it, or on the way to it."""
    spline, stations = curve.spline, curve.marks.stations
    used = np.pad(np.abs(spline.curvature.values) / max_curvature_1pm, 1)
    used[1:-2] = np.maximum(used[1:-2], np.abs(spline.sharpness.values) / _SPLINE_SHARPNESS_1PM2)
    inside = np.arange(int(stations.min()), int(np.ceil(stations.max())) + 1)
    nearest = np.rint(np.interp(inside, np.maximum.accumulate(stations), np.arange(len(stations))))
    shares = np.abs(curve.offsets.values) / limits_m
    np.maximum.at(shares, nearest.astype(np.intp), used[inside])
    return np.asarray(shares)


def keep_to_limits(curve: Curve, limits_m: Array, max_curvature_1pm: float) -> Curve:
    """The smooth curve nearest to the marks that is within the limits wherever it can be."""
    for _ in range(6):
        spline = curve.spline
        bounded = Rows.stack(
            curve.offsets.scaled(1 / limits_m),
            spline.curvature.scaled(1 / max_curvature_1pm),
            spline.sharpness.scaled(1 / _SPLINE_SHARPNESS_1PM2),
        )
        prices = np.full(len(bounded.values), _BEND_PRICE)
        prices[: len(limits_m)] = _DEVIATION_PRICE
        left_m = bounded_least_squares(curve.misfit(_CALM_SHARPNESS_1PM2), bounded, prices)
        curve = curve.stepped(left_m)
        if np.abs(left_m).max() < 0.03:
            break
    return curve


def find_knots(curve: Curve) -> tuple[Curve, Array]:
    """A curve whose sharpness jumps at few stations, and those stations.

    Each round weighs a jump's square by the inverse of its last value, so that the penalty tends
    to a count of the jumps (the adaptive ridge).
    """
    rows = curve.misfit(USUAL_SHARPNESS_1PM2)
    ones = np.ones(len(rows.values))
    bands = rows.gram(ones)
    jumps = curve.spline.sharpness.differences()
    sizes, left_m = jumps.values, np.zeros(rows.size)
    floors = np.geomspace(_FIRST_JUMP_1PM2, _LEAST_JUMP_1PM2, _KNOT_ROUNDS - 10)
    for floor in np.pad(floors, (0, 10), mode="edge"):
        weights = _KNOT_PRICE / (sizes**2 + floor**2)
        slope = rows.pull(rows.at(left_m)) + jumps.pull(weights * sizes)
        left_m -= solve(bands + jumps.gram(weights), slope)
        sizes = jumps.at(left_m)
    return curve.moved(left_m), _centres(sizes) + 2


def _centres(jumps: Array) -> Array:
    """Where the jumps are. Neighbours of one sign stand for a single knot between them."""
    at = np.flatnonzero(np.abs(jumps) > 3 * _LEAST_JUMP_1PM2)
    sizes = jumps[at]
    group = np.cumsum((np.diff(at, prepend=-2) > 1) | (sizes * np.roll(sizes, 1) < 0)) - 1
    return np.asarray(np.bincount(group, at * sizes) / np.bincount(group, sizes))
