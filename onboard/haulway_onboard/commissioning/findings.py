"""What a check found, and the running figures that it is made from."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

# Clocks and timestamps jitter: a stream at its nominal rate may measure a little under it.
RATE_TOLERANCE = 0.95


class Bus(StrEnum):
    VEHICLE = "vehicle"
    ACTUATORS = "actuators"


class Shortfall(NamedTuple):
    code: str
    message: str


@dataclass
class Findings:
    figures: dict[str, Any]
    missing: list[Shortfall] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def ready(self) -> bool:
        return not self.missing

    def lacks(self, code: str, message: str) -> None:
        self.missing.append(Shortfall(code, message))


class Extent:
    """How many values there were, and their range."""

    def __init__(self) -> None:
        self.count, self.min, self.max = 0, math.inf, -math.inf

    def add(self, value: float | None) -> None:
        if value is not None:
            self.count += 1
            self.min, self.max = min(self.min, value), max(self.max, value)

    def figures(self) -> dict[str, float | None]:
        seen = self.count > 0
        return {
            "count": self.count,
            "min": self.min if seen else None,
            "max": self.max if seen else None,
        }


class Cadence:
    """How often something came, on a clock that starts at zero with the check."""

    def __init__(self) -> None:
        self._count = 0
        self._first_s = self._last_s = self._longest_gap_s = 0.0

    def add(self, time_s: float) -> None:
        if not self._count:
            self._first_s = time_s
        self._count += 1
        self._longest_gap_s = max(self._longest_gap_s, time_s - self._last_s)
        self._last_s = time_s

    @property
    def rate_hz(self) -> float:
        span_s = self._last_s - self._first_s
        return (self._count - 1) / span_s if span_s > 0 else 0.0

    def longest_gap_s(self, end_s: float) -> float:
        """The silence before the first and after the last counts too."""
        return max(self._longest_gap_s, end_s - self._last_s)
