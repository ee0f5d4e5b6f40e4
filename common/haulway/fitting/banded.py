"""Least squares in which each row touches five neighbouring unknowns, so time grows linearly."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import solveh_banded
from scipy.sparse import csc_array, csr_array

from haulway.fitting.polyline import Indices
from haulway.units import Array

WIDTH = 5
_LOW, _HIGH = np.triu_indices(WIDTH)
# Keeps the factorization positive where a stiff penalty meets almost no data.
_DIAGONAL_DAMPING = 1e-13
_MAX_BARRIER_STEPS = 40


@dataclass(frozen=True, eq=False)
class Rows:
    """Row i is `values[i]` + `slopes[i]` · x[`first[i]`:], for an x of `size` unknowns."""

    values: Array
    slopes: Array
    first: Indices
    size: int

    @classmethod
    def stack(cls, *parts: "Rows") -> "Rows":
        slopes = [
            np.pad(part.slopes, ((0, 0), (0, WIDTH - part.slopes.shape[1]))) for part in parts
        ]
        values = np.concatenate([part.values for part in parts])
        first = np.concatenate([part.first for part in parts])
        return cls(values, np.concatenate(slopes), first, parts[0].size)

    def scaled(self, factors: Array | float) -> "Rows":
        slopes = self.slopes * np.reshape(factors, (-1, 1))
        return Rows(self.values * factors, slopes, self.first, self.size)

    def differences(self) -> "Rows":
        """Each row less the one before it. They must start at consecutive unknowns."""
        slopes = np.pad(self.slopes[1:], ((0, 0), (1, 0)))
        slopes[:, :-1] -= self.slopes[:-1]
        return Rows(np.diff(self.values), slopes, self.first[:-1], self.size)

    def at(self, x: Array) -> Array:
        return np.asarray(self.values + self._matrix @ x)

    def change(self, x: Array) -> Array:
        return np.asarray(self._matrix @ x)

    def pull(self, forces: Array) -> Array:
        """The transpose of the slopes, times one value a row."""
        return np.asarray(self._transpose @ forces)

    def gram(self, weights: Array) -> Array:
        """The weighted normal matrix, as its lower bands."""
        return np.asarray(self._products @ weights).reshape(WIDTH, self.size)

    @cached_property
    def _matrix(self) -> Any:
        count, width = self.slopes.shape
        columns = np.minimum(self.first[:, None] + np.arange(width), self.size - 1)
        layout = self.slopes.ravel(), columns.ravel(), np.arange(count + 1) * width
        return csr_array(layout, shape=(count, self.size))

    @cached_property
    def _transpose(self) -> Any:
        return self._matrix.T

    @cached_property
    def _products(self) -> Any:
        count, width = self.slopes.shape
        low, high = _LOW[width > _HIGH], _HIGH[width > _HIGH]
        cells = (high - low) * self.size + np.minimum(self.first[:, None] + low, self.size - 1)
        products = self.slopes[:, low] * self.slopes[:, high]
        layout = products.ravel(), cells.ravel(), np.arange(count + 1) * len(low)
        return csc_array(layout, shape=(WIDTH * self.size, count))


def solve(bands: Array, right: Array) -> Array:
    damped = bands.copy()
    damped[0] *= 1 + _DIAGONAL_DAMPING
    return np.asarray(solveh_banded(damped, right, lower=True, check_finite=False))


def least_squares(rows: Rows, weights: Array) -> Array:
    """The x that gives the least weighted sum of the rows' squares."""
    return solve(rows.gram(weights), -rows.pull(weights * rows.values))


def bounded_least_squares(rows: Rows, bounded: Rows, prices: Array) -> Array:
    """Least squares with each `bounded` row within ±1, or paying its price for each unit beyond.

    So there is always an answer, and it exceeds the bounds only where it must. The method is a
    primal-dual interior point one: for each side of each bound, ±row − excess + slack = 1, with
    multiplier `force` for the slack and `prices` − `force` for the excess.
    """
    sides = np.array([[1.0], [-1.0]])
    ones = np.ones(len(rows.values))
    bands = rows.gram(ones)
    x = np.zeros(rows.size)
    excess = np.maximum(sides * bounded.values - 1, 0) + 0.3
    slack = 1 + excess - sides * bounded.values
    force = np.ones_like(slack) * prices / 10
    centring = 0.3
    for _ in range(_MAX_BARRIER_STEPS):
        spare = prices - force
        gap = float(np.mean(force * slack + spare * excess)) / 2
        if gap < 0.02:
            break
        aim = centring * gap
        stiffness = 1 / (slack / force + excess / spare)
        push = stiffness * (aim / force - slack - aim / spare + excess)
        right = -rows.pull(rows.at(x)) - bounded.pull((sides * (force + push)).sum(axis=0))
        step = solve(bands + bounded.gram(stiffness.sum(axis=0)), right)
        d_force = push + stiffness * sides * bounded.change(step)
        d_slack = (aim - slack * d_force) / force - slack
        d_excess = (aim + excess * d_force) / spare - excess
        shrinks = -d_force / force, d_force / spare, -d_slack / slack, -d_excess / excess
        share = min(1.0, 0.99 / max(1e-9, *(float(shrink.max()) for shrink in shrinks)))
        x += share * step
        force += share * d_force
        slack += share * d_slack
        excess += share * d_excess
        centring = max(0.05, min(0.5, (1 - share) ** 2))
    return x
