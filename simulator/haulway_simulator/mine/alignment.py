"""Roads drawn as a designer draws them: straights that meet at corners, rounded with clothoids.

Places are complex numbers, east + i north, in metres.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from haulway.path import Path

LANE_OFFSET_M = 7.0

_PROFILE_STEP_M = 5.0
_VERTICAL_CURVE_M = 40.0


class Corner(NamedTuple):
    """Where two straights would meet. A road's two ends need no radius."""

    place_m: complex
    radius_m: float = math.inf


class Lanes(NamedTuple):
    """A two-way road with right-hand traffic: along its centre line, and back."""

    out: Path
    back: Path


def road(corners: Sequence[Corner], alt_m: float) -> Path:
    """A level road that starts and ends straight."""
    legs = [b.place_m - a.place_m for a, b in pairwise(corners)]
    pieces: list[tuple[float, float]] = []
    used_m = 0.0
    for corner, (before, after) in zip(corners[1:-1], pairwise(legs), strict=True):
        angle_rad = cmath.phase(after / before)
        bend = bend_pieces(angle_rad, corner.radius_m)
        tangent_m = abs(end_of(chain(0j, 0.0, bend, 0.0))[0]) / (2 * math.cos(angle_rad / 2))
        pieces += [(abs(before) - used_m - tangent_m, 0.0), *bend]
        used_m = tangent_m
    pieces.append((abs(legs[-1]) - used_m, 0.0))
    if min(length_m for length_m, _ in pieces) <= 0:
        raise ValueError(f"the road from {corners[0].place_m} has no room for its bends")
    return chain(corners[0].place_m, cmath.phase(legs[0]), pieces, alt_m)


def bend_pieces(angle_rad: float, radius_m: float) -> list[tuple[float, float]]:
    """Clothoid, arc and clothoid, each as its length and the curvature at its end."""
    turning_m = abs(angle_rad) * radius_m
    transition_m = min(12 + radius_m / 8, 0.8 * turning_m)
    curvature_1pm = math.copysign(1 / radius_m, angle_rad)
    arc_m = turning_m - transition_m
    return [(transition_m, curvature_1pm), (arc_m, curvature_1pm), (transition_m, 0.0)]


def chain(
    start_m: complex, yaw_rad: float, pieces: Sequence[tuple[float, float]], alt_m: float
) -> Path:
    lengths_m, curvatures_1pm = np.array([(0.0, 0.0), *pieces]).T
    knots_m = np.cumsum(lengths_m)
    level = knots_m[[0, -1]], np.full(2, alt_m)
    return Path(start_m.real, start_m.imag, yaw_rad, knots_m, curvatures_1pm.copy(), *level)


def end_of(path: Path) -> tuple[complex, float]:
    """The place and the yaw at which a road ends."""
    end = path.point_at(path.length_m)
    return complex(end.easting_m, end.northing_m), end.yaw_rad


def two_lanes(
    corners: Sequence[Corner], alt_m: float, grades: Sequence[tuple[float, float]] = ()
) -> Lanes:
    """Both lanes of a road that starts level at `alt_m`.

    Each of `grades` is a distance along the centre line, and the grade from there on.
    """
    centre = _graded(road(corners, alt_m), grades)
    out, back = (road(_right_lane(way), alt_m) for way in (corners, corners[::-1]))
    return Lanes(_draped(out, centre, 0.0), _draped(back, centre, centre.length_m))


def _right_lane(corners: Sequence[Corner]) -> list[Corner]:
    legs = [b.place_m - a.place_m for a, b in pairwise(corners)]
    lane = []
    for corner, before, after in zip(corners, [legs[0], *legs], [*legs, legs[-1]], strict=True):
        angle_rad = cmath.phase(after / before)
        mitre_m = cmath.rect(
            LANE_OFFSET_M / math.cos(angle_rad / 2), cmath.phase(-1j * before) + angle_rad / 2
        )
        radius_m = corner.radius_m + math.copysign(LANE_OFFSET_M, angle_rad)
        lane.append(Corner(corner.place_m + mitre_m, radius_m))
    return lane


def _graded(level: Path, grades: Sequence[tuple[float, float]]) -> Path:
    """Each change of grade is spread over a vertical curve."""
    s_m = level.sample(1.0).s_m
    alt_m = np.full(len(s_m), level.altitudes_m[0])
    for (_, before), (at_m, grade) in pairwise([(0.0, 0.0), *grades]):
        past_m = s_m - at_m + _VERTICAL_CURVE_M / 2
        curved_m = np.clip(past_m, 0.0, _VERTICAL_CURVE_M)
        run_m = curved_m**2 / (2 * _VERTICAL_CURVE_M) + np.maximum(past_m - curved_m, 0.0)
        alt_m += (grade - before) * run_m
    return replace(level, altitude_knots_m=s_m, altitudes_m=alt_m)


def _draped(lane: Path, centre: Path, near_m: float) -> Path:
    """A lane at the altitude of the centre line beside it."""
    line = lane.sample(_PROFILE_STEP_M)
    beside_m = []
    for easting_m, northing_m in zip(
        line.easting_m.tolist(), line.northing_m.tolist(), strict=True
    ):
        near_m = centre.project(easting_m, northing_m, near_m).s_m
        beside_m.append(near_m)
    alt_m = centre.altitude_at(np.array(beside_m))
    return replace(lane, altitude_knots_m=line.s_m, altitudes_m=alt_m)
