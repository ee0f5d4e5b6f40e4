"""The two steps of a Kalman filter, in place, for a handful of states."""

import numpy as np

from haulway.compiled import compiled
from haulway.units import Array


@compiled
def spread(covariance: Array, transition: Array, added_variance: Array) -> None:
    """P ← F P Fᵀ + diag(q)."""
    size = len(covariance)
    half = np.zeros((size, size))
    for i in range(size):
        for k in range(size):
            if transition[i, k] != 0:
                for j in range(size):
                    half[i, j] += transition[i, k] * covariance[k, j]
    for i in range(size):
        for j in range(i + 1):
            total = added_variance[i] if i == j else 0.0
            for k in range(size):
                total += half[i, k] * transition[j, k]
            covariance[i, j] = covariance[j, i] = total


@compiled
def correct(
    state: Array, covariance: Array, sensitivity: Array, innovation: float, variance: float
) -> None:
    """Take in one measurement, which differs from its prediction by `innovation`."""
    size = len(state)
    shared = np.zeros(size)
    for i in range(size):
        for j in range(size):
            shared[i] += covariance[i, j] * sensitivity[j]
        variance += sensitivity[i] * shared[i]
    for i in range(size):
        state[i] += shared[i] * innovation / variance
        for j in range(size):
            covariance[i, j] -= shared[i] * shared[j] / variance
