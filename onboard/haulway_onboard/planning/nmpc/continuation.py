"""C/GMRES: follow the root of F(U, x) as the state and the road move on.

The continuation law is F_U U̇ = −ζ F − F_x ẋ − F_t. With ζ the inverse of the tick, its right side
is, to first order, F at the new state and road, which is evaluated instead. F_U is never formed:
GMRES needs only its products with vectors, and each is one forward difference.
"""

import math

import numpy as np

from haulway.compiled import compiled
from haulway.units import Array
from haulway_onboard.planning.nmpc import gmres
from haulway_onboard.planning.nmpc.problem import (
    INPUT,
    STAGES,
    UNKNOWNS_PER_STAGE,
    fill_scaling,
    project,
    residual,
)

GMRES_ITERATIONS = 10
UNKNOWNS = STAGES * UNKNOWNS_PER_STAGE
# On the scaled residual, so roughly in N/kg of input.
TOLERANCE = 0.02

_DIFFERENCE = 1e-7
_GMRES_TOLERANCE = 1e-3
_LONGEST_STEP = 1.0
_SHORTENINGS = 8
_OVERSHOOT = 0.3
_NEGLIGIBLE = 1e-6


@compiled
def solve(
    unknowns: Array, closest: Array, model: Array, road: Array, plan: Array, most_steps: int
) -> float:
    """One continuation step, and more while the residual is above `TOLERANCE`.

    Updates `unknowns` and `plan`, and returns the scaled residual's norm, which may be NaN.
    """
    value, scaled, change = np.empty(UNKNOWNS), np.empty(UNKNOWNS), np.empty(UNKNOWNS)
    trial, trial_closest = np.empty(UNKNOWNS), np.empty(STAGES)
    before, moved = np.empty(UNKNOWNS), np.empty(UNKNOWNS)
    scaling = np.empty((STAGES, UNKNOWNS_PER_STAGE**2))
    project(unknowns, model, road, closest)
    residual(unknowns, model, road, plan, value)
    norm = math.inf
    for _ in range(most_steps):
        fill_scaling(unknowns, model, road, plan, scaling)
        _scale(scaling, value, scaled)
        _newton_step(unknowns, model, road, plan, scaling, value, scaled, change)
        # After a projection the inputs' rows of F are the cost's gradient.
        if not _along_inputs(value, change) > 0:
            _copy(scaled, change)
        longest = 0.0
        for k in range(STAGES):
            longest = max(longest, abs(change[UNKNOWNS_PER_STAGE * k + INPUT]))
        share = min(1.0, _LONGEST_STEP / longest)
        _copy(value, before)
        for _ in range(_SHORTENINGS):
            for i in range(UNKNOWNS):
                trial[i] = unknowns[i] - share * change[i]
            _copy(closest, trial_closest)
            project(trial, model, road, trial_closest)
            residual(trial, model, road, plan, value)
            for i in range(UNKNOWNS):
                moved[i] = trial[i] - unknowns[i]
            # A step far past the cost's minimum is shortened, or Newton's method would cycle.
            falling, rising = -_along_inputs(before, moved), _along_inputs(value, moved)
            if not rising > _OVERSHOOT * abs(falling) + _NEGLIGIBLE:
                break
            share *= min(max(falling / (falling + rising), 0.2), 0.7)
        norm = _scale(scaling, value, scaled)
        _copy(trial, unknowns)
        _copy(trial_closest, closest)
        if not norm > TOLERANCE:
            break
    return norm


@compiled
def _newton_step(
    unknowns: Array,
    model: Array,
    road: Array,
    plan: Array,
    scaling: Array,
    value: Array,
    scaled: Array,
    change: Array,
) -> None:
    """Solve F_U · `change` = F, with both sides scaled."""
    basis = np.empty((GMRES_ITERATIONS + 1, UNKNOWNS))
    triangle = np.empty((GMRES_ITERATIONS + 3, GMRES_ITERATIONS + 1))
    nudged, slope, product = np.empty(UNKNOWNS), np.empty(UNKNOWNS), np.empty(UNKNOWNS)
    left, done = gmres.begin(basis, triangle, scaled), 0
    while done < GMRES_ITERATIONS and left > _GMRES_TOLERANCE:
        for i in range(UNKNOWNS):
            nudged[i] = unknowns[i] + _DIFFERENCE * basis[done, i]
        residual(nudged, model, road, plan, slope)
        for i in range(UNKNOWNS):
            slope[i] = (slope[i] - value[i]) * (1 / _DIFFERENCE)
        _scale(scaling, slope, product)
        left = gmres.extend(basis, triangle, done, product)
        done += 1
    gmres.solution(basis, triangle, done, change)


@compiled
def _scale(scaling: Array, rows: Array, out: Array) -> float:
    """Returns the norm of the inputs' rows: projection takes care of the others."""
    squares = 0.0
    for k in range(STAGES):
        at = UNKNOWNS_PER_STAGE * k
        for i in range(UNKNOWNS_PER_STAGE):
            total = 0.0
            for j in range(UNKNOWNS_PER_STAGE):
                total += scaling[k, UNKNOWNS_PER_STAGE * i + j] * rows[at + j]
            out[at + i] = total
        squares += out[at + INPUT] ** 2
    return math.sqrt(squares)


@compiled
def _along_inputs(first: Array, second: Array) -> float:
    total = 0.0
    for at in range(INPUT, UNKNOWNS, UNKNOWNS_PER_STAGE):
        total += first[at] * second[at]
    return total


@compiled
def _copy(source: Array, target: Array) -> None:
    # Slice assignment would do, but takes numba seconds to compile.
    for i in range(len(source)):
        target[i] = source[i]
