"""What a fit is asked for, and what it gives. Waypoints are indices into the recording."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from haulway.errors import InputError
from haulway.path import Path
from haulway.recording import Recording
from haulway.vehicle import Vehicle

DEFAULT_MAX_DEVIATION_M = 0.5
DEFAULT_MIN_RADIUS_M = Vehicle().min_path_radius_m
MIN_PART_LENGTH_M = 5.0

# Told the share of the work that is done, from 0 to 1. An exception from it ends the fit.
Progress = Callable[[float], None]

DropReason = Literal["repeat", "standstill", "outlier", "too_short", "undrivable"]
BreakReason = Literal["track", "gap", "jump", "reversal"]


@dataclass(frozen=True)
class FitOptions:
    max_deviation_m: float = DEFAULT_MAX_DEVIATION_M
    min_radius_m: float = DEFAULT_MIN_RADIUS_M

    def __post_init__(self) -> None:
        for name, value, low, high in (
            ("allowed deviation", self.max_deviation_m, 0.01, 20),
            ("minimum radius", self.min_radius_m, 1, 1000),
        ):
            if not low <= value <= high:
                raise InputError(f"the {name} must be from {low} to {high} m, not {value:g}")


@dataclass(frozen=True)
class Place:
    """A waypoint. As text it counts from 1. A local grid has no latitude or longitude."""

    waypoint: int
    easting_m: float
    northing_m: float
    lat: float | None
    lon: float | None

    @classmethod
    def of(cls, recording: Recording, waypoint: int) -> "Place":
        grid = float(recording.easting_m[waypoint]), float(recording.northing_m[waypoint])
        lat, lon = float(recording.lat[waypoint]), float(recording.lon[waypoint])
        if math.isnan(lat):
            return cls(int(waypoint), *grid, None, None)
        return cls(int(waypoint), *grid, lat, lon)

    def __str__(self) -> str:
        if self.lat is None:
            return f"waypoint {self.waypoint + 1} (x {self.easting_m:.1f}, y {self.northing_m:.1f})"
        return f"waypoint {self.waypoint + 1} ({self.lat:.6f}, {self.lon:.6f})"


@dataclass(frozen=True)
class Dropped:
    """`count` waypoints, from `place` to `last_waypoint`, that no path was held to."""

    reason: DropReason
    place: Place
    last_waypoint: int
    count: int


@dataclass(frozen=True)
class Break:
    """Where the recording itself falls apart. `place` is the last waypoint before the break."""

    reason: BreakReason
    place: Place
    step_m: float


@dataclass(frozen=True)
class TightTurn:
    """A turn, or a scatter, that no drivable path follows within the allowed deviation.

    It is cut out, so it lies on no part. `radius_m` is the recorded one, at `place`.
    """

    place: Place
    first_waypoint: int
    last_waypoint: int
    radius_m: float


@dataclass(frozen=True)
class Part:
    """A drivable path over the waypoints from `first_waypoint` to `last_waypoint`, both included.

    Deviations leave out standstills and the `outliers`. `min_radius_m` is infinite on a straight,
    and `max_grade` (uphill or down) is None without altitudes. `tight_turns` are those that cut
    the part short at either end. `warnings` are about this part alone.
    """

    path: Path
    first_waypoint: int
    last_waypoint: int
    max_deviation_m: float
    rms_deviation_m: float
    outliers: int
    min_radius_m: float
    max_grade: float | None
    tight_turns: tuple[TightTurn, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Fit:
    """At least one part, in recorded order. `warnings` put the other fields into words; they
    repeat neither the recording's warnings nor the parts'."""

    parts: tuple[Part, ...]
    dropped: tuple[Dropped, ...]
    breaks: tuple[Break, ...]
    tight_turns: tuple[TightTurn, ...]
    warnings: tuple[str, ...]
