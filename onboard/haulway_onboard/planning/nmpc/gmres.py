"""GMRES for A x = b, where the caller supplies each product A v.

Call `begin`; then, for k = 0, 1, ..., pass A · `basis[k]` to `extend`; then call `solution`.
`triangle` has shape (iterations + 3, iterations + 1): the rotated Hessenberg matrix by columns,
then the rotations' cosines, their sines, and the rotated right-hand side.
"""

import math

from haulway.compiled import compiled
from haulway.units import Array

_COSINES, _SINES, _RIGHT_SIDE = -3, -2, -1
_VANISHED = 1e-14


@compiled
def begin(basis: Array, triangle: Array, right_side: Array) -> float:
    """Start from x = 0. Returns the residual's norm; if that is zero, there is nothing to do."""
    for i in range(len(right_side)):
        basis[0, i] = right_side[i]
    norm = _normalize(basis, 0)
    triangle[_RIGHT_SIDE, 0] = norm
    return norm


@compiled
def extend(basis: Array, triangle: Array, k: int, product: Array) -> float:
    """One Arnoldi step. Returns the norm of the residual that k + 1 iterations leave."""
    size = len(product)
    for i in range(size):
        basis[k + 1, i] = product[i]
    for j in range(k + 1):
        overlap = 0.0
        for i in range(size):
            overlap += basis[j, i] * basis[k + 1, i]
        for i in range(size):
            basis[k + 1, i] -= overlap * basis[j, i]
        triangle[k, j] = overlap
    below = _normalize(basis, k + 1)

    for j in range(k):
        cos, sin = triangle[_COSINES, j], triangle[_SINES, j]
        upper, lower = triangle[k, j], triangle[k, j + 1]
        triangle[k, j], triangle[k, j + 1] = cos * upper + sin * lower, cos * lower - sin * upper
    diagonal = math.hypot(triangle[k, k], below)
    cos, sin = (triangle[k, k] / diagonal, below / diagonal) if diagonal > 0 else (1.0, 0.0)
    triangle[k, k], triangle[_COSINES, k], triangle[_SINES, k] = diagonal, cos, sin
    triangle[_RIGHT_SIDE, k + 1] = -sin * triangle[_RIGHT_SIDE, k]
    triangle[_RIGHT_SIDE, k] *= cos
    return float(abs(triangle[_RIGHT_SIDE, k + 1]))


@compiled
def solution(basis: Array, triangle: Array, iterations: int, out: Array) -> None:
    """The x that minimizes the residual over the first `iterations` basis vectors."""
    for i in range(len(out)):
        out[i] = 0.0
    for k in range(iterations - 1, -1, -1):
        weight = triangle[_RIGHT_SIDE, k] / triangle[k, k] if triangle[k, k] > 0 else 0.0
        for j in range(k):
            triangle[_RIGHT_SIDE, j] -= weight * triangle[k, j]
        for i in range(len(out)):
            out[i] += weight * basis[k, i]


@compiled
def _normalize(basis: Array, row: int) -> float:
    squares = 0.0
    for i in range(basis.shape[1]):
        squares += basis[row, i] ** 2
    norm = math.sqrt(squares)
    if norm < _VANISHED:
        return 0.0
    for i in range(basis.shape[1]):
        basis[row, i] *= 1 / norm
    return norm
