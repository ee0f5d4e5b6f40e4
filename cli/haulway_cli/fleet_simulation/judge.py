"""Judges a fleet by where its trucks truly are. It shares no geometry with traffic control."""

import cmath
import math
from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple


class Body(NamedTuple):
    """`centre_m` is east + i north."""

    centre_m: complex
    yaw_rad: float
    length_m: float = 9.5
    width_m: float = 2.6

    def corners_m(self) -> list[complex]:
        turn, along_m, across_m = cmath.rect(1, self.yaw_rad), self.length_m / 2, self.width_m / 2
        signs = (1, 1), (-1, 1), (-1, -1), (1, -1)
        return [self.centre_m + turn * complex(a * along_m, b * across_m) for a, b in signs]

    def distance_m(self, point_m: complex) -> float:
        seen_m = (point_m - self.centre_m) * cmath.rect(1, -self.yaw_rad)
        along_m, across_m = (
            abs(seen_m.real) - self.length_m / 2,
            abs(seen_m.imag) - self.width_m / 2,
        )
        return math.hypot(max(along_m, 0.0), max(across_m, 0.0))


class BreachError(AssertionError):
    """The fleet has broken a rule. The message starts with the seed that repeats it."""


def gap_m(first: Body, second: Body) -> float:
    """Zero if they touch."""
    ours, theirs = first.corners_m(), second.corners_m()
    if any(
        _cross(ours[i - 1], ours[i], theirs[j - 1], theirs[j]) for i in range(4) for j in range(4)
    ):
        return 0.0
    return min(*map(first.distance_m, theirs), *map(second.distance_m, ours))


def _cross(a: complex, b: complex, c: complex, d: complex) -> bool:
    def side(start: complex, end: complex, point: complex) -> float:
        return ((point - start) * (end - start).conjugate()).imag

    return side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0


class Judge:
    """Keeps the closest that two trucks came, and the closest that one came to its authority."""

    def __init__(self, seed: int) -> None:
        self.least_gap_m = self.least_authority_left_m = math.inf
        self._seed = seed

    def breach(self, now_s: float, what: str) -> BreachError:
        return BreachError(f"seed {self._seed}, at {now_s:.1f} s: {what}")

    def check_bodies(self, now_s: float, bodies: Mapping[int, Body]) -> None:
        for (first_id, first), (second_id, second) in combinations(bodies.items(), 2):
            apart_m = abs(first.centre_m - second.centre_m)
            if apart_m - first.length_m - second.length_m < min(self.least_gap_m, 10.0):
                self.least_gap_m = min(self.least_gap_m, gap_m(first, second))
                if self.least_gap_m == 0:
                    raise self.breach(now_s, f"trucks {first_id} and {second_id} touch")

    def check_authority(self, now_s: float, truck_id: int, s_m: float, authority_m: float) -> None:
        self.least_authority_left_m = min(self.least_authority_left_m, authority_m - s_m)
        if s_m > authority_m:
            beyond = f"{s_m - authority_m:.2f} m past its authority of {authority_m:.1f} m"
            raise self.breach(now_s, f"truck {truck_id} is {beyond}")
