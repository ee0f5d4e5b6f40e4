"""Geometry of points joined by straight lines, and runs of flags along them."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from haulway.path import Positions
from haulway.units import Array

Indices: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]


def distances_along(points: Positions) -> Array:
    return np.append(0.0, np.cumsum(np.abs(np.diff(points))))


def angle_between(before: Positions, after: Positions) -> Array:
    """The turn from one direction to another, left positive. Zero if either has no length."""
    return np.asarray(np.angle(after * before.conj()))


def bend(before: Positions, after: Positions) -> Array:
    """The curvature at the corner between two steps."""
    length_m = np.maximum(np.abs(before) + np.abs(after), 1e-9)
    return np.asarray(2 * angle_between(before, after) / length_m)


def arms(points: Positions, length_m: float) -> tuple[Positions, Positions]:
    """The ways into and out of each point, from and to points at least `length_m` along."""
    along_m = distances_along(points)
    behind = np.maximum(np.searchsorted(along_m, along_m - length_m, side="right") - 1, 0)
    ahead = np.minimum(np.searchsorted(along_m, along_m + length_m), len(points) - 1)
    return points - points[behind], points[ahead] - points


def distance_to_step(points: Positions, start: Positions, step: Positions) -> Array:
    share = ((points - start) * step.conj()).real / np.maximum(np.abs(step) ** 2, 1e-18)
    return np.asarray(np.abs(points - start - np.clip(share, 0, 1) * step))


def runs_of(flags: Flags) -> list[tuple[int, int]]:
    """The start and the stop, as in a slice, of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
