"""A road's centre line: a chain of clothoids, with an altitude profile."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, model_validator

from haulway.units import Array, clamp

# Places in the plane as east + i north, in metres.
Positions: TypeAlias = NDArray[np.complex128]

GRADE_HALF_SPAN_M = 20.0
MAX_PATH_LENGTH_M = 500_000.0

# Two-point Gauss quadrature over a metre of a 10 m radius is exact to 0.03 µm.
_NODE_SPACING_M = 1.0
GAUSS_FRACTIONS = 0.5 - math.sqrt(3) / 6, 0.5 + math.sqrt(3) / 6
_GAUSS_LOW, _GAUSS_HIGH = GAUSS_FRACTIONS
_STRAIGHT_1PM = 1e-9


class PathPoint(NamedTuple):
    easting_m: float
    northing_m: float
    yaw_rad: float
    curvature_1pm: float


class PathPoints(NamedTuple):
    s_m: Array
    easting_m: Array
    northing_m: Array
    yaw_rad: Array
    curvature_1pm: Array

    @property
    def positions(self) -> Positions:
        return self.easting_m + 1j * self.northing_m


class Projection(NamedTuple):
    """The foot of a position on a path. `offset_m` is positive to the path's left."""

    s_m: float
    offset_m: float
    yaw_rad: float
    curvature_1pm: float


class PathData(BaseModel):
    """A path as it is stored and sent. A null altitude is unknown."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    version: Literal[1] = 1
    easting_m: float
    northing_m: float
    yaw_rad: float
    knots_m: list[float] = Field(min_length=2)
    curvatures_1pm: list[float]
    altitude_knots_m: list[float]
    altitudes_m: list[float | None]

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if self.knots_m[0] != 0 or self.knots_m[-1] > MAX_PATH_LENGTH_M:
            raise ValueError(f"knots must run from 0 to at most {MAX_PATH_LENGTH_M:.0f} m")
        for knots, values in (
            (self.knots_m, self.curvatures_1pm),
            (self.altitude_knots_m, self.altitudes_m),
        ):
            if len(knots) != len(values) or any(b <= a for a, b in pairwise(knots)):
                raise ValueError("knots must increase, and each must have one value")
        return self


@dataclass(frozen=True, eq=False)
class Path:
    """A start pose, and curvature that is linear in arc length between knots.

    So position, yaw and curvature are continuous by construction. Yaw is not wrapped. Beyond
    its ends a path runs straight on. Altitude is linear between its own knots: NaN where it is
    unknown, and both arrays are empty where all of it is.
    """

    easting_m: float
    northing_m: float
    yaw_rad: float
    knots_m: Array
    curvatures_1pm: Array
    altitude_knots_m: Array
    altitudes_m: Array

    @property
    def length_m(self) -> float:
        return float(self.knots_m[-1])

    @property
    def clothoids(self) -> int:
        return len(self.knots_m) - 1

    @property
    def min_radius_m(self) -> float:
        """Infinite on a straight."""
        peak_1pm = float(np.abs(self.curvatures_1pm).max())
        return 1 / peak_1pm if peak_1pm > _STRAIGHT_1PM else math.inf

    @property
    def max_grade(self) -> float | None:
        """The steepest grade, uphill or down. None if it is unknown everywhere."""
        grades = np.abs(self.grade_at(self._nodes[0].s_m))
        return None if np.isnan(grades).all() else float(np.nanmax(grades))

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        _, east, north, _, _ = self._nodes[0]
        return float(east.min()), float(north.min()), float(east.max()), float(north.max())

    @classmethod
    def from_data(cls, data: PathData) -> Self:
        profiles = data.knots_m, data.curvatures_1pm, data.altitude_knots_m, data.altitudes_m
        arrays = (np.array(values, dtype=float) for values in profiles)
        return cls(data.easting_m, data.northing_m, data.yaw_rad, *arrays)

    def to_data(self) -> PathData:
        return PathData(
            easting_m=self.easting_m,
            northing_m=self.northing_m,
            yaw_rad=self.yaw_rad,
            knots_m=self.knots_m.tolist(),
            curvatures_1pm=self.curvatures_1pm.tolist(),
            altitude_knots_m=self.altitude_knots_m.tolist(),
            altitudes_m=[None if math.isnan(alt) else alt for alt in self.altitudes_m.tolist()],
        )

    def points_at(self, s_m: Array) -> PathPoints:
        nodes, sharpness = self._nodes
        inside = np.clip(s_m, 0.0, self.length_m)
        i = np.minimum(np.searchsorted(nodes.s_m, inside, side="right") - 1, len(sharpness) - 1)
        step = inside - nodes.s_m[i]
        curvature = nodes.curvature_1pm[i] + sharpness[i] * step
        yaw = nodes.yaw_rad[i] + step * (nodes.curvature_1pm[i] + curvature) / 2
        moved = _chord(nodes.yaw_rad[i], nodes.curvature_1pm[i], sharpness[i], step)
        moved += (s_m - inside) * np.exp(1j * yaw)
        easting, northing = nodes.easting_m[i] + moved.real, nodes.northing_m[i] + moved.imag
        return PathPoints(s_m, easting, northing, yaw, np.where(s_m == inside, curvature, 0.0))

    def sample(self, spacing_m: float) -> PathPoints:
        """Evenly spaced points from end to end, at most `spacing_m` apart."""
        count = math.ceil(self.length_m / spacing_m) + 1
        return self.points_at(np.linspace(0.0, self.length_m, count))

    def point_at(self, s_m: float) -> PathPoint:
        """`points_at` for one place, without NumPy's overhead: it runs several times a tick."""
        node_s, rows = self._node_rows
        inside = clamp(s_m, 0.0, node_s[-1])
        i = min(bisect_right(node_s, inside), len(rows)) - 1
        easting, northing, yaw, curvature, sharpness = rows[i]
        step = inside - node_s[i]
        for gauss in (_GAUSS_LOW * step, _GAUSS_HIGH * step):
            angle = yaw + gauss * (curvature + sharpness * gauss / 2)
            easting += step / 2 * math.cos(angle)
            northing += step / 2 * math.sin(angle)
        yaw += step * (curvature + sharpness * step / 2)
        if beyond := s_m - inside:
            easting += beyond * math.cos(yaw)
            northing += beyond * math.sin(yaw)
            return PathPoint(easting, northing, yaw, 0.0)
        return PathPoint(easting, northing, yaw, curvature + sharpness * step)

    def project(self, easting_m: float, northing_m: float, near_m: float) -> Projection:
        """The foot nearest to `near_m`, never the global one: roads cross and pass themselves."""
        s_m = near_m
        for _ in range(40):
            point = self.point_at(s_m)
            east, north = easting_m - point.easting_m, northing_m - point.northing_m
            cos, sin = math.cos(point.yaw_rad), math.sin(point.yaw_rad)
            ahead, offset = east * cos + north * sin, north * cos - east * sin
            step = ahead / max(1 - point.curvature_1pm * offset, 0.3)
            s_m += clamp(step, -5.0, 5.0)
            if not abs(step) > 1e-4:
                break
        return Projection(s_m, offset, point.yaw_rad, point.curvature_1pm)

    def passes(self, easting_m: float, northing_m: float, within_m: float) -> list[Projection]:
        """The foot of a position on each pass that the path makes near it, in order."""
        west, south, east, north = self.bounds
        if max(west - easting_m, easting_m - east, south - northing_m, northing_m - north) > (
            within_m + _NODE_SPACING_M
        ):
            return []
        nodes = self._nodes[0]
        squares = (nodes.easting_m - easting_m) ** 2 + (nodes.northing_m - northing_m) ** 2
        near = np.flatnonzero(squares <= within_m**2 + _NODE_SPACING_M**2 / 4)
        runs = np.split(near, np.flatnonzero(np.diff(near) > 1) + 1) if len(near) else []
        nearest_m = (float(nodes.s_m[run[np.argmin(squares[run])]]) for run in runs)
        return [self.project(easting_m, northing_m, s_m) for s_m in nearest_m]

    def altitude_at(self, s_m: Array) -> Array:
        """NaN where it is unknown."""
        if not len(self.altitudes_m):
            return np.full(np.shape(s_m), np.nan)
        return np.asarray(np.interp(s_m, self.altitude_knots_m, self.altitudes_m))

    def grade_at(self, s_m: Array, half_span_m: float = GRADE_HALF_SPAN_M) -> Array:
        """Rise over run across ±`half_span_m`, cut short at the ends. NaN where it is unknown."""
        inside = np.clip(s_m, 0.0, self.length_m)
        behind = np.maximum(inside - half_span_m, 0.0)
        ahead = np.minimum(inside + half_span_m, self.length_m)
        return np.asarray((self.altitude_at(ahead) - self.altitude_at(behind)) / (ahead - behind))

    @cached_property
    def _nodes(self) -> tuple[PathPoints, Array]:
        """Poses at every knot and between them, and the curvature's slope after each."""
        s_m = np.union1d(self.knots_m, np.arange(0.0, self.length_m, _NODE_SPACING_M))
        curvature = np.interp(s_m, self.knots_m, self.curvatures_1pm)
        step = np.diff(s_m)
        piece = np.searchsorted(self.knots_m, s_m[:-1], side="right") - 1
        sharpness = (np.diff(self.curvatures_1pm) / np.diff(self.knots_m))[piece]
        turned = np.cumsum(step * (curvature[:-1] + curvature[1:]) / 2)
        yaw = self.yaw_rad + np.append(0.0, turned)
        moved = np.append(0.0, np.cumsum(_chord(yaw[:-1], curvature[:-1], sharpness, step)))
        easting, northing = self.easting_m + moved.real, self.northing_m + moved.imag
        return PathPoints(s_m, easting, northing, yaw, curvature), sharpness

    @cached_property
    def _node_rows(self) -> tuple[list[float], list[list[float]]]:
        nodes, sharpness = self._nodes
        rows = np.column_stack([*(column[:-1] for column in nodes[1:]), sharpness])
        return nodes.s_m.tolist(), rows.tolist()


def _chord(yaw_rad: Array, curvature_1pm: Array, sharpness_1pm2: Array, step_m: Array) -> Positions:
    """The displacement, east + i north, along short pieces of clothoid."""
    low, high = (
        np.exp(1j * (yaw_rad + along * (curvature_1pm + sharpness_1pm2 * along / 2)))
        for along in (_GAUSS_LOW * step_m, _GAUSS_HIGH * step_m)
    )
    return np.asarray((low + high) * step_m / 2)
