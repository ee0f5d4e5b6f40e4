"""Fits exact clothoids between given knots, by multiple shooting.

Every knot has its own pose, and each clothoid is made to end on the next knot. Integrating from
the start alone would let the first metres swing the last kilometres.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array, vstack
from scipy.sparse.linalg import splu

from haulway.fitting.polyline import Indices
from haulway.path import GAUSS_FRACTIONS, Path, Positions
from haulway.units import Array

# The unknowns of a knot. It shifts across the road and slides along it; the last has no length.
_SLIDE, _SHIFT, _YAW, _CURVATURE, _LENGTH, _PER_KNOT = range(6)
_SHOT_COLUMNS = (_SLIDE, _SHIFT, _YAW, _CURVATURE, _LENGTH, _PER_KNOT + _CURVATURE)
_MAX_STEPS = 25
_STEPS_THAT_RELEASE = 10
_STEPS_THAT_SLIDE = range(1, 7)
_SWING_PRICE_M, _LEAST_SWING_1PM = 1000.0, 2e-4
_SETTLED_M = 1e-4
# Curvature beyond the bound is pulled back by a stiff spring, so it aims a little inside.
_BOUND_SHARE, _BOUND_STIFFNESS = 0.9995, 1e7


@dataclass(frozen=True, eq=False)
class Chain:
    """Knots, each with a `station`: any measure that grows about evenly along the road."""

    stations: Array
    positions: Positions
    yaws_rad: Array
    curvatures_1pm: Array
    lengths_m: Array

    def distances_at(self, stations: Array) -> Array:
        return np.asarray(np.interp(stations, self.stations, self.knots_m))

    def to_path(self, origin: complex = 0j) -> Path:
        start, unknown = complex(origin + self.positions[0]), np.empty(0)
        pose = start.real, start.imag, float(self.yaws_rad[0])
        return Path(*pose, self.knots_m, self.curvatures_1pm, unknown, unknown)

    @property
    def knots_m(self) -> Array:
        return np.append(0.0, np.cumsum(self.lengths_m))


class Targets(NamedTuple):
    points: Positions
    stations: Array
    sigmas_m: Array


class _Shots(NamedTuple):
    """Places on the pieces, and their derivatives by the six unknowns that each depends on."""

    piece: Indices
    positions: Positions
    yaws_rad: Array
    slopes: Positions


def fit_chain(
    chain: Chain,
    targets: Targets,
    usual_sharpness_1pm2: float,
    max_curvature_1pm: float,
    fixed_ends: bool = False,
) -> Chain | None:
    """The continuous chain nearest to the targets, from a rough one. None if it doesn't settle.

    With `fixed_ends` the first and last knots keep their pose and curvature, and the
    others their stations.
    """
    size = _PER_KNOT * len(chain.stations) - 1
    movable = np.arange(_LENGTH, size - _LENGTH) if fixed_ends else np.arange(1, size)
    movable = movable[movable != size - _LENGTH]
    bound_1pm = _BOUND_SHARE * max_curvature_1pm
    held, swing_weights = np.zeros(len(chain.stations)), np.zeros(len(chain.lengths_m))
    for count in range(_MAX_STEPS):
        beyond = np.sign(chain.curvatures_1pm) * (np.abs(chain.curvatures_1pm) > bound_1pm)
        held = beyond if count < _STEPS_THAT_RELEASE else np.where(held != 0, held, beyond)
        if count <= _STEPS_THAT_SLIDE[-1] and not fixed_ends:
            swings_1pm = np.hypot(np.diff(chain.curvatures_1pm), _LEAST_SWING_1PM)
            swing_weights = np.sqrt(_SWING_PRICE_M / (2 * swings_1pm))
            # A road may well start or end in a transition.
            swing_weights[[0, -1]] = 0
        sliding = count in _STEPS_THAT_SLIDE and not fixed_ends
        free = movable if sliding else movable[movable % _PER_KNOT != _SLIDE]
        at_targets, at_ends = _shoot(chain, targets.stations)
        blocks = (
            _misses(at_targets, targets, size),
            _sharpness(chain, usual_sharpness_1pm2, size),
            _swings(chain, swing_weights, size),
            _springs(chain, held, bound_1pm, size),
            _friction(chain, size),
        )
        slopes = vstack([block[1] for block in blocks], format="csc")[:, free]
        defects, defect_slopes = _defects(chain, at_ends, size)
        step = np.zeros(size)
        values = np.concatenate([block[0] for block in blocks])
        step[free] = _constrained_step(values, slopes, defects, defect_slopes[:, free])
        if not np.isfinite(step).all():
            return None
        chain, moved_m = _stepped(chain, step)
        if moved_m < _SETTLED_M and np.abs(chain.curvatures_1pm).max() <= max_curvature_1pm:
            return chain
    return None


def _shoot(chain: Chain, stations: Array) -> tuple[_Shots, _Shots]:
    """Integrate each piece from its own knot: to the stations, and to its end."""
    knots = chain.stations
    stations = np.clip(stations, knots[0], knots[-1])
    fine = np.interp(np.arange(0.0, chain.lengths_m.sum(), 1.0), chain.knots_m, knots)
    grid = np.unique(np.concatenate([knots, stations, fine]))
    piece = np.searchsorted(knots, grid[:-1], side="right") - 1
    length_m = chain.lengths_m[piece]
    scale = length_m / np.diff(knots)[piece]
    from_m, step_m = (grid[:-1] - knots[piece]) * scale, np.diff(grid) * scale
    moments = np.zeros((3, len(grid)), dtype=complex)
    for fraction in GAUSS_FRACTIONS:
        s_m = from_m + fraction * step_m
        moved = np.exp(1j * _yaw(chain, piece, s_m)) * step_m / 2
        moments[:, 1:] += moved, moved * s_m, moved * s_m**2 / (2 * length_m)
    moments = np.cumsum(moments, axis=1)
    at_knots = moments[:, np.searchsorted(grid, knots)]

    def shots(piece: Indices, stations: Array) -> _Shots:
        chord, first, second = moments[:, np.searchsorted(grid, stations)] - at_knots[:, piece]
        length_m = chain.lengths_m[piece]
        by_start, by_end = 1j * (first - second), 1j * second
        bending = chain.curvatures_1pm[piece] * by_start + chain.curvatures_1pm[piece + 1] * by_end
        ahead = np.exp(1j * chain.yaws_rad[piece])
        slopes = ahead, 1j * ahead, 1j * chord, by_start, (chord + bending) / length_m, by_end
        s_m = (stations - knots[piece]) / np.diff(knots)[piece] * length_m
        positions = chain.positions[piece] + chord
        return _Shots(piece, positions, _yaw(chain, piece, s_m), np.column_stack(slopes))

    pieces = np.arange(len(knots) - 1)
    holding = np.minimum(np.searchsorted(knots, stations, side="right") - 1, pieces[-1])
    return shots(holding, stations), shots(pieces, knots[1:])


def _yaw(chain: Chain, piece: Indices, s_m: Array) -> Array:
    sharpness = (np.diff(chain.curvatures_1pm) / chain.lengths_m)[piece]
    return chain.yaws_rad[piece] + s_m * (chain.curvatures_1pm[piece] + sharpness * s_m / 2)


def _matrix(slopes: Array, knots: Indices, columns: tuple[int, ...], size: int) -> Any:
    indices = _PER_KNOT * knots[:, None] + np.array(columns)
    layout = slopes.ravel(), indices.ravel(), np.arange(len(knots) + 1) * len(columns)
    return csr_array(layout, shape=(len(knots), size))


def _misses(shots: _Shots, targets: Targets, size: int) -> tuple[Array, Any]:
    across = np.exp(-1j * shots.yaws_rad) / targets.sigmas_m
    slopes = (shots.slopes * across[:, None]).imag
    values = ((shots.positions - targets.points) * across).imag
    return values, _matrix(slopes, shots.piece, _SHOT_COLUMNS, size)


def _sharpness(chain: Chain, usual_1pm2: float, size: int) -> tuple[Array, Any]:
    weights = 1 / (usual_1pm2 * np.sqrt(chain.lengths_m))
    values = np.diff(chain.curvatures_1pm) * weights
    slopes = np.column_stack([-weights, -values / (2 * chain.lengths_m), weights])
    return values, _matrix(slopes, np.arange(len(weights)), _SHOT_COLUMNS[3:], size)


def _swings(chain: Chain, weights: Array, size: int) -> tuple[Array, Any]:
    """Reweighted, this prices all change of curvature alike: only a wiggle can save on it."""
    columns = _CURVATURE, _PER_KNOT + _CURVATURE
    slopes = _matrix(np.column_stack([-weights, weights]), np.arange(len(weights)), columns, size)
    return np.diff(chain.curvatures_1pm) * weights, slopes


def _friction(chain: Chain, size: int) -> tuple[Array, Any]:
    """Keeps each slide short beside the knot's pieces, where the linear model holds."""
    easy_m = 0.1 * np.minimum(np.minimum(chain.lengths_m[:-1], chain.lengths_m[1:]), 40.0)
    knots = np.arange(1, len(chain.lengths_m))
    return np.zeros(len(knots)), _matrix(1 / easy_m, knots, (_SLIDE,), size)


def _springs(chain: Chain, sides: Array, bound_1pm: float, size: int) -> tuple[Array, Any]:
    knots = np.flatnonzero(sides)
    values = _BOUND_STIFFNESS * (chain.curvatures_1pm - sides * bound_1pm)[knots]
    return values, _matrix(np.full(len(knots), _BOUND_STIFFNESS), knots, (_CURVATURE,), size)


def _defects(chain: Chain, ends: _Shots, size: int) -> tuple[Array, Any]:
    """By how much each piece misses the next knot: east, north and in yaw."""
    missed = ends.positions - chain.positions[1:]
    ahead = np.exp(1j * chain.yaws_rad[1:])
    slopes = np.column_stack([ends.slopes, -ahead, -1j * ahead])
    columns = (*_SHOT_COLUMNS, _PER_KNOT + _SLIDE, _PER_KNOT + _SHIFT)
    ones, half_m = np.ones(len(missed)), chain.lengths_m / 2
    mean_1pm = (chain.curvatures_1pm[:-1] + chain.curvatures_1pm[1:]) / 2
    yaw_slopes = np.column_stack([ones, half_m, mean_1pm, half_m, -ones])
    blocks = (
        _matrix(slopes.real, ends.piece, columns, size),
        _matrix(slopes.imag, ends.piece, columns, size),
        _matrix(yaw_slopes, ends.piece, (*_SHOT_COLUMNS[2:], _PER_KNOT + _YAW), size),
    )
    values = np.concatenate([missed.real, missed.imag, ends.yaws_rad - chain.yaws_rad[1:]])
    return values, vstack(blocks, format="csc")


def _constrained_step(values: Array, slopes: Any, defects: Array, defect_slopes: Any) -> Array:
    """The Gauss-Newton step that also closes the defects. NaN if there is none."""
    normal = slopes.T @ slopes
    # Pieces differ in length by a factor of thousands, and their slopes by its cube.
    scale = diags_array(1 / np.sqrt(normal.diagonal() + 1))
    closing = defect_slopes @ scale
    weights = diags_array(1 / np.sqrt(closing.power(2).sum(axis=1)))
    closing = weights @ closing
    system = block_array([[scale @ normal @ scale, closing.T], [closing, None]], format="csc")
    right = np.append(scale @ (slopes.T @ values), weights @ defects)
    try:
        return np.asarray(scale @ splu(system).solve(-right)[: normal.shape[0]])
    except RuntimeError:
        return np.full(normal.shape[0], np.nan)


def _stepped(chain: Chain, step: Array) -> tuple[Chain, float]:
    """The chain after as much of the step as keeps it in shape, and the whole step's size."""
    slide_m, shift_m, yaw_rad, curvature_1pm, length_m = np.append(step, 0).reshape(-1, _PER_KNOT).T
    length_m = length_m[:-1]
    stretch = np.maximum(np.abs(length_m), np.abs(np.diff(slide_m))) / chain.lengths_m
    share = 1 / max(1.0, 2 * np.abs(yaw_rad).max(), 2 * stretch.max())
    stepped = Chain(
        np.interp(chain.knots_m + share * slide_m, chain.knots_m, chain.stations),
        chain.positions + share * (slide_m + 1j * shift_m) * np.exp(1j * chain.yaws_rad),
        chain.yaws_rad + share * yaw_rad,
        chain.curvatures_1pm + share * curvature_1pm,
        chain.lengths_m + share * length_m,
    )
    return stepped, float(max(np.abs(part).max() for part in (shift_m, 10 * yaw_rad, length_m)))
