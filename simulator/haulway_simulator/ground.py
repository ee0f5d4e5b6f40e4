"""The ground that a simulated truck drives on."""

import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from haulway.path import Path
from haulway.units import Array
from haulway_simulator.physics.records import ROAD_POINT, Records

_SPACING_M = 1.0
_HALF_WHEELBASE_M = 2.5
_PATCH_EVERY_M = 500.0
_PATCH_EDGE_M = 4.0


class SoftPatch(NamedTuple):
    """A disc of mud or loose fill, which firms up over the outer 4 m of its radius."""

    easting_m: float
    northing_m: float
    radius_m: float


@dataclass(frozen=True, eq=False)
class Ground:
    """Roads with their slopes and surface. Any number of trucks may share one.

    Beside a road and beyond its ends, its plane runs on.
    """

    points: Records

    @classmethod
    def flat(cls, alt_m: float = 0.0) -> Self:
        """A firm, level plain."""
        points = np.zeros(1, ROAD_POINT)
        points["cos_yaw"], points["alt_m"] = 1.0, alt_m
        return cls(points)

    @classmethod
    def along(
        cls,
        *paths: Path,
        crossfall: float = 0.0,
        crossfall_swing: float = 0.01,
        soft_patches: Sequence[SoftPatch] | None = None,
        seed: int = 0,
    ) -> Self:
        """The ground of one road, or of a network. It is level where a path has no altitude.

        Crossfall is positive where the road's left is higher, and wanders by `crossfall_swing`.
        Unless `soft_patches` are given, `seed` scatters one to each 500 m of road.
        """
        points = np.concatenate([_road_points(path) for path in paths])
        start = 0
        while start < len(points):
            end = start + int(points["last"][start]) + 1
            points["first"][start:end], points["last"][start:end] = start, end - 1
            start = end
        rng = random.Random(seed)
        easting_m, northing_m = points["easting_m"], points["northing_m"]
        # Waves over the map, not along each road, so that roads agree where they meet.
        waves = np.sin(easting_m / 17 + northing_m / 41 + rng.uniform(0, math.tau))
        waves += np.sin(northing_m / 13 - easting_m / 37 + rng.uniform(0, math.tau))
        points["crossfall"] = crossfall + crossfall_swing * waves / 2
        patches = _scatter(points, rng) if soft_patches is None else soft_patches
        points["softness"] = _softness(easting_m, northing_m, patches)
        return cls(points)


def _road_points(path: Path) -> Records:
    line = path.sample(_SPACING_M)
    points = np.zeros(len(line.s_m), ROAD_POINT)
    points["easting_m"], points["northing_m"] = line.easting_m, line.northing_m
    points["cos_yaw"], points["sin_yaw"] = np.cos(line.yaw_rad), np.sin(line.yaw_rad)
    points["grade"] = np.nan_to_num(path.grade_at(line.s_m, _HALF_WHEELBASE_M))
    points["last"] = len(points) - 1
    alt_m = path.altitude_at(line.s_m)
    known = np.flatnonzero(np.isfinite(alt_m))
    if len(known):
        last_known = np.searchsorted(known, np.arange(len(points)), side="right") - 1
        points["alt_m"] = alt_m[known[np.maximum(last_known, 0)]]
    return points


def _scatter(points: Records, rng: random.Random) -> list[SoftPatch]:
    count = round(len(points) * _SPACING_M / _PATCH_EVERY_M)
    centres = (points[rng.randrange(len(points))] for _ in range(count))
    return [SoftPatch(at["easting_m"], at["northing_m"], rng.uniform(8, 20)) for at in centres]


def _softness(easting_m: Array, northing_m: Array, patches: Iterable[SoftPatch]) -> Array:
    softness = np.zeros(len(easting_m))
    order = np.argsort(easting_m)
    ordered_m = easting_m[order]
    for east_m, north_m, radius_m in patches:
        west, east = np.searchsorted(ordered_m, [east_m - radius_m, east_m + radius_m])
        near = order[west:east]
        inside_m = radius_m - np.hypot(easting_m[near] - east_m, northing_m[near] - north_m)
        softness[near] = np.maximum(softness[near], np.minimum(inside_m / _PATCH_EDGE_M, 1.0))
    return softness
