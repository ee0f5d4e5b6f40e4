"""Smooths recorded altitudes along a path, so that their slope is the road's grade."""

import math

import numpy as np
from scipy.ndimage import median_filter

from haulway.fitting.banded import Rows, least_squares
from haulway.fitting.polyline import Indices
from haulway.units import Array

_KNOT_SPACING_M = 5.0
_LEAST_NOISE_M = 0.03
# A road's grade is taken to wander by this much over a metre, and by ten times it over 100 m.
_GRADE_WANDER = 0.0015
_LONGEST_BRIDGE_M = 50.0
_UNSEEN_CREST_1PM = 0.002
_ROUNDS = 8
_SIGMAS_PER_MEDIAN = 1.4826


def fit_altitude(s_m: Array, altitudes_m: Array, length_m: float) -> tuple[Array, Array]:
    """Knots and their altitudes: NaN along a long run of waypoints that have none."""
    known = np.isfinite(altitudes_m)
    if not known.any() or np.ptp(s_m[known]) < 1:
        return np.empty(0), np.empty(0)
    knots_m = np.linspace(0.0, length_m, max(math.ceil(length_m / _KNOT_SPACING_M), 4) + 1)
    profile_m = _smooth(knots_m, *_by_metre(s_m[known], altitudes_m[known]))
    profile_m[_unknown(knots_m, np.sort(s_m[known]), np.sort(s_m[~known]))] = np.nan
    return knots_m, profile_m


def _by_metre(s_m: Array, altitudes_m: Array) -> tuple[Array, Array]:
    """The median of each metre, since a fast log or a slow truck tells no more about the road."""
    metre = np.floor(s_m)
    by_altitude = np.lexsort((altitudes_m, metre))
    _, starts, counts = np.unique(metre[by_altitude], return_index=True, return_counts=True)
    low, high = starts + (counts - 1) // 2, starts + counts // 2
    along_m, heights_m = np.sort(s_m), altitudes_m[by_altitude]
    return (along_m[low] + along_m[high]) / 2, (heights_m[low] + heights_m[high]) / 2


def _smooth(knots_m: Array, s_m: Array, altitudes_m: Array) -> Array:
    """Penalized least squares that takes its stiffness from the noise, and ignores wild values."""
    size, spacing_m = len(knots_m), float(knots_m[1])
    first = np.clip((s_m / spacing_m).astype(np.intp), 0, size - 2)
    share = s_m / spacing_m - first
    base_m = float(np.median(altitudes_m))
    misses = Rows(base_m - altitudes_m, np.column_stack([1 - share, share]), first, size)
    heights = Rows(np.zeros(size), np.ones((size, 1)), np.arange(size), size)
    bends = heights.differences().differences().scaled(1 / (_GRADE_WANDER * spacing_m**1.5))
    rows = Rows.stack(misses, bends)

    noise_m = max(_LEAST_NOISE_M, _scatter_m(s_m, altitudes_m), _rounding_m(altitudes_m))
    misses_m = altitudes_m - median_filter(altitudes_m, size=7, mode="nearest")
    # Between sparse values, a crest that the road really has can look like a wild one.
    wild_m = 3 * noise_m + _UNSEEN_CREST_1PM * np.gradient(s_m) ** 2
    bend_weights = np.ones(size - 2)
    for _ in range(_ROUNDS):
        weights = 1 / (noise_m**2 * (1 + (misses_m / wild_m) ** 4))
        profile_m = least_squares(rows, np.append(np.maximum(weights, 1e-6), bend_weights))
        misses_m = misses.at(profile_m)
        # Heavy tails: a ramp may start sharply without ripples on the level before it.
        bend_weights = 4 / np.sqrt(1 + (8 * bends.at(profile_m)) ** 2)
    return base_m + profile_m


def _scatter_m(s_m: Array, altitudes_m: Array) -> float:
    """From each value's distance to the line between others near it, and 10 m away."""
    scatter_m = 0.0
    for stride in (1, round(10 * len(s_m) / max(float(np.ptp(s_m)), 1.0))):
        if stride and len(s_m) >= 8 * stride:
            behind, here, ahead = (
                slice(-2 * stride),
                slice(stride, -stride),
                slice(2 * stride, None),
            )
            share = (s_m[here] - s_m[behind]) / (s_m[ahead] - s_m[behind])
            line_m = (1 - share) * altitudes_m[behind] + share * altitudes_m[ahead]
            median_m = float(np.median(np.abs(altitudes_m[here] - line_m)))
            scatter_m = max(scatter_m, _SIGMAS_PER_MEDIAN * median_m / math.sqrt(1.5))
    return scatter_m


def _rounding_m(altitudes_m: Array) -> float:
    """The height of the stairs, where a log repeats one altitude until it is a unit off."""
    rises_m = np.abs(np.diff(altitudes_m))
    stairs_m = rises_m[1:-1][(rises_m[1:-1] > 0) & (rises_m[:-2] == 0) & (rises_m[2:] == 0)]
    return min(float(np.median(stairs_m)), 2.0) if len(stairs_m) >= 3 else 0.0


def _unknown(knots_m: Array, known_m: Array, missing_m: Array) -> Indices:
    """The knots in a long stretch with waypoints but no altitude, or far beyond the last one."""
    edges_m = np.concatenate([[-np.inf], known_m, [np.inf]])
    after = np.searchsorted(edges_m, knots_m)
    from_m, to_m = edges_m[after - 1], edges_m[after]
    missing = np.searchsorted(missing_m, to_m) > np.searchsorted(missing_m, from_m)
    far = np.minimum(knots_m - from_m, to_m - knots_m) > _KNOT_SPACING_M
    return np.flatnonzero(missing & far & (to_m - from_m > _LONGEST_BRIDGE_M))
