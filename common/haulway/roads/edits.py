"""Cutting and reversing a path. The road stays exactly where it was."""

import math

import numpy as np

from haulway.errors import InputError
from haulway.path import Path
from haulway.units import Array

# Knots closer than this would be one after rounding, and a distance this far past an end is on it.
SAME_PLACE_M = 1e-6
_SHORTEST_M = 0.01


def trim(path: Path, from_m: float, to_m: float) -> Path:
    """The path between two distances along it."""
    on_road = from_m >= -SAME_PLACE_M and to_m <= path.length_m + SAME_PLACE_M
    if not (on_road and to_m - from_m >= _SHORTEST_M):
        raise InputError(
            f"cannot keep {from_m:g} m to {to_m:g} m of a road that is {path.length_m:.2f} m long"
        )
    from_m, to_m = max(from_m, 0.0), min(to_m, path.length_m)
    knots_m = knots_between(path.knots_m, from_m, to_m)
    curvatures_1pm = np.interp(knots_m, path.knots_m, path.curvatures_1pm)
    altitude_knots_m = path.altitude_knots_m
    if len(altitude_knots_m):
        altitude_knots_m = knots_between(altitude_knots_m, from_m, to_m)
    return Path(
        *path.point_at(from_m)[:3],
        knots_m - from_m,
        curvatures_1pm,
        altitude_knots_m - from_m,
        path.altitude_at(altitude_knots_m),
    )


def reverse(path: Path) -> Path:
    """The same road, driven from its end to its start."""
    end = path.point_at(path.length_m)
    return Path(
        end.easting_m,
        end.northing_m,
        end.yaw_rad % math.tau - math.pi,
        path.length_m - path.knots_m[::-1],
        -path.curvatures_1pm[::-1],
        path.length_m - path.altitude_knots_m[::-1],
        path.altitudes_m[::-1].copy(),
    )


def knots_between(knots_m: Array, from_m: float, to_m: float) -> Array:
    """The knots between two distances, and those distances."""
    inside = (knots_m > from_m + SAME_PLACE_M) & (knots_m < to_m - SAME_PLACE_M)
    inside &= np.diff(knots_m, prepend=-np.inf) > SAME_PLACE_M
    return np.concatenate([[from_m], knots_m[inside], [to_m]])
