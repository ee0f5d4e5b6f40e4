"""The robust linear quadratic regulator's recursion, for a finite penalty μ.

For x' = (F + δF) x + (G + δG) u with [δF δG] = H Δ E and ‖Δ‖ ≤ 1, the block equation of the
paper's Theorem 1 reduces to a Riccati step with two changes. P is softened to P (I + S P)⁻¹, and
λ EᵀE joins the weights. Throughout, `system` is [F G], and `weights` acts on [x; u].
"""

from typing import NamedTuple

import numpy as np

from haulway.compiled import compiled
from haulway.units import Array

_LAMBDA_MARGIN = 1.01
_MOST_STEPS = 20_000


class Problem(NamedTuple):
    system: Array
    weights: Array
    softness: Array


def robust_problem(
    system: Array, weights: Array, h: Array, e: Array, mu: float, metric: Array | None = None
) -> Problem:
    """`metric` measures a miss of the state equation. The paper's is the identity."""
    metric = np.eye(len(system)) if metric is None else metric
    lam = _LAMBDA_MARGIN * mu * np.linalg.norm(h.T @ metric @ h, 2)
    return Problem(system, weights + lam * e.T @ e, np.linalg.inv(metric) / mu - h @ h.T / lam)


def converged(problem: Problem) -> tuple[Array, Array]:
    """The cost matrix P and the gain K at which the recursion comes to rest."""
    states, size = problem.system.shape
    cost = np.eye(states)
    gain = np.zeros((size - states, states))
    for _ in range(_MOST_STEPS):
        if not step(*problem, cost, gain) > 1e-11:
            break
    return cost, gain


@compiled
def step(system: Array, weights: Array, softness: Array, cost: Array, gain: Array) -> float:
    """One step, which updates `cost` and `gain`. Returns the relative change of the cost."""
    states, size = system.shape
    # Eliminating the state equation's miss from the quadratic form gives the softened P.
    softened = np.zeros((states, 2 * states))
    _add_product(cost, softness, softened)
    for i in range(states):
        softened[i, i] += 1.0
        for j in range(states):
            softened[i, states + j] = cost[i, j]
    _solve(softened)

    ahead, total = np.zeros((states, size)), weights.copy()
    _add_product(softened[:, states:].copy(), system, ahead)
    _add_product(system.T.copy(), ahead, total)

    inputs = size - states
    optimum = np.empty((inputs, size))
    for i in range(inputs):
        for j in range(size):
            optimum[i, j] = total[states + i, (states + j) % size]
    _solve(optimum)
    for i in range(inputs):
        for j in range(states):
            gain[i, j] = -optimum[i, inputs + j]

    _add_product(total[:states, states:].copy(), gain, total)
    change = scale = 0.0
    for i in range(states):
        for j in range(states):
            entry = (total[i, j] + total[j, i]) / 2
            change, scale = change + abs(entry - cost[i, j]), scale + abs(entry)
            cost[i, j] = entry
    return change / scale


@compiled
def _add_product(left: Array, right: Array, out: Array) -> None:
    """Add to the top left corner of `out`. At this size, loops beat a call into BLAS."""
    for i in range(left.shape[0]):
        for k in range(left.shape[1]):
            for j in range(right.shape[1]):
                out[i, j] += left[i, k] * right[k, j]


@compiled
def _solve(augmented: Array) -> None:
    """Turn [A B] into [I A⁻¹B], by Gauss-Jordan elimination with row pivoting."""
    rows, columns = augmented.shape
    for k in range(rows):
        best = k
        for i in range(k + 1, rows):
            if abs(augmented[i, k]) > abs(augmented[best, k]):
                best = i
        pivot = augmented[best, k]
        for j in range(columns):
            entry = augmented[best, j]
            augmented[best, j] = augmented[k, j]
            augmented[k, j] = entry / pivot
        for i in range(rows):
            factor = augmented[i, k]
            if i != k:
                for j in range(columns):
                    augmented[i, j] -= factor * augmented[k, j]
