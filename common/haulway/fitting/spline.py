"""The working curve of a fit: a cubic B-spline whose control points move only sideways.

Position is the unknown, so nothing drifts along the road, and every quantity depends on a few
neighbours. A place on the curve is a `station`, counted in control points.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from haulway.fitting.banded import Rows
from haulway.fitting.polyline import Indices, bend
from haulway.path import Positions
from haulway.units import Array

_BASIS = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
_BASIS_SLOPE = _BASIS[1:] * np.array([[1], [2], [3]])


@dataclass(frozen=True, eq=False)
class Spline:
    controls: Positions

    def __len__(self) -> int:
        return len(self.controls)

    def moved(self, left_m: Array) -> "Spline":
        return Spline(self.controls + left_m * self._normals)

    def at(self, stations: Array) -> tuple[Positions, Positions]:
        """Positions, and their derivatives by station."""
        first, powers = self._locate(stations)
        controls = self.controls[first[:, None] + np.arange(4)]
        positions = np.einsum("ij,ij->i", powers @ _BASIS, controls)
        return positions, np.einsum("ij,ij->i", powers[:, :3] @ _BASIS_SLOPE, controls)

    def feet(self, points: Positions, near: Array) -> Array:
        """The stations abreast of `points`, sought from `near`."""
        stations = near
        for _ in range(3):
            positions, tangents = self.at(stations)
            ahead = np.clip(((points - positions) / tangents).real, -1, 1)
            stations = np.clip(stations + ahead, 1, len(self) - 2)
        return stations

    def offsets(self, points: Positions, stations: Array) -> Rows:
        """How far the curve lies to the left of each point."""
        first, powers = self._locate(stations)
        positions, tangents = self.at(stations)
        across = (1j * tangents / np.abs(tangents)).conj()
        alignment = (self._normals[first[:, None] + np.arange(4)] * across[:, None]).real
        values = ((positions - points) * across).real
        return Rows(values, powers @ _BASIS * alignment, first, len(self))

    @cached_property
    def steps_m(self) -> Array:
        return np.abs(np.diff(self.controls))

    @cached_property
    def curvature(self) -> Rows:
        """At each control point but the first and the last."""
        steps = np.diff(self.controls)
        values = bend(steps[:-1], steps[1:])
        # A step's relative change: its imaginary part turns it, and its real part stretches it.
        change = np.column_stack([-self._normals[:-1], self._normals[1:]]) / steps[:, None]
        stretch_m = change.real * self.steps_m[:, None]
        slopes = np.zeros((len(values), 3))
        slopes[:, :2] -= 2 * change.imag[:-1] + values[:, None] * stretch_m[:-1]
        slopes[:, 1:] += 2 * change.imag[1:] - values[:, None] * stretch_m[1:]
        slopes /= (self.steps_m[:-1] + self.steps_m[1:])[:, None]
        return Rows(values, slopes, np.arange(len(values)), len(self))

    @cached_property
    def sharpness(self) -> Rows:
        """Curvature's rate of change with distance, between those control points."""
        return self.curvature.differences().scaled(1 / self.steps_m[1:-1])

    def curvature_at(self, stations: Array) -> Array:
        return np.asarray(np.interp(stations, np.arange(1, len(self) - 1), self.curvature.values))

    @cached_property
    def _normals(self) -> Positions:
        return np.asarray(1j * np.exp(1j * np.angle(np.gradient(self.controls))))

    def _locate(self, stations: Array) -> tuple[Indices, Array]:
        first = np.clip(stations.astype(np.intp) - 1, 0, len(self) - 4)
        return first, np.vander(stations - first - 1, 4, increasing=True)
