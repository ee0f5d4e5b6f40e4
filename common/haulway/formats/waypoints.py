"""What each reader hands on: a file's points, still in the file's own coordinates."""

from array import array
from dataclasses import dataclass, field, fields, replace
from math import nan
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from haulway.formats.refusals import check_points
from haulway.recording import AltitudeDatum
from haulway.units import Array

# The gate that the truck applies by default. A fix that fails it is marked poor.
GOOD_SIGMA_M = 0.15


class HeadingReading(NamedTuple):
    """One way to read a file's directions, turned into degrees clockwise from north."""

    convention: str
    degrees: Array
    from_grid_north: bool = False


@dataclass(kw_only=True)
class Waypoints:
    """`x` and `y` are longitude and latitude if `in_degrees`, else easting and northing.

    These are in the CRS's own unit, unless the file stated one and they are now `in_metres`.
    `crs` is set if the file states one. `headings` holds the likeliest reading first.
    """

    format: str
    in_degrees: bool = True
    in_metres: bool = False
    crs: int | None = None
    x: Array
    y: Array
    alt_m: Array
    time_s: Array
    track: NDArray[np.int64]
    poor: NDArray[np.bool_]
    roll_deg: Array
    headings: list[HeadingReading] = field(default_factory=list)
    altitude_datum: AltitudeDatum = "unknown"
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def at(cls, format: str, x: Array, y: Array) -> Self:
        """One track, with nothing known but its positions."""
        alt_m, time_s, roll_deg = np.full((3, len(x)), np.nan)
        track, poor = np.zeros(len(x), np.int64), np.zeros(len(x), np.bool_)
        return cls(
            format=format,
            x=x,
            y=y,
            alt_m=alt_m,
            time_s=time_s,
            track=track,
            poor=poor,
            roll_deg=roll_deg,
        )

    def take(self, rows: NDArray[np.bool_] | slice) -> Self:
        taken = replace(self, headings=[h._replace(degrees=h.degrees[rows]) for h in self.headings])
        for column in fields(self):
            if isinstance(values := getattr(self, column.name), np.ndarray):
                setattr(taken, column.name, values[rows])
        return taken

    def mark_poor(self, poor: NDArray[np.bool_]) -> None:
        """Marks only tell fixes apart: where none is good, one warning says so instead."""
        if poor.all():
            self.warnings.append("no fix is of RTK or PPP quality: positions may be metres off")
        else:
            self.poor = poor


class LineCollector:
    """Gathers the lines of a map file point by point, in compact form."""

    def __init__(self) -> None:
        self._values = array("d")
        self._track = 0
        self.count = 0

    def start_line(self) -> None:
        self._track += 1

    def add(self, x: float, y: float, alt_m: float = nan, time_s: float = nan) -> None:
        self.count += 1
        check_points(self.count)
        self._values.extend((x, y, alt_m, time_s, self._track))

    def waypoints(self, format: str, lone_points: "LineCollector") -> Waypoints:
        """The lines or, in a file without any, its lone points joined in their order."""
        source = self if self.count else lone_points
        x, y, alt_m, time_s, track = np.array(source._values).reshape(-1, 5).T.copy()
        points = Waypoints.at(format, x, y)
        points.alt_m, points.time_s, points.track = alt_m, time_s, track.astype(np.int64)
        if source is lone_points:
            points.warnings.append("the file has no line: its points were joined in their order")
        _disown_zero_altitudes(points)
        return points


def _disown_zero_altitudes(points: Waypoints) -> None:
    """Map programs write zero for a line that is draped on the terrain. It isn't level."""
    known = np.isfinite(points.alt_m)
    measured = np.isin(points.track, points.track[known & (points.alt_m != 0)])
    if measured.any():
        points.alt_m[~measured] = np.nan
    elif known.any():
        points.altitude_datum = "none"
        points.warnings.append("every altitude is 0, as on a drawn line: the grade is unknown")
