"""Waypoints as they were driven or imported, before any cleaning."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pyproj import Geod

from haulway.units import Array

MAX_WAYPOINTS = 1_000_000

# "none": the file has altitudes, but they only say that the line is drawn on the ground.
AltitudeDatum = Literal["geoid", "ellipsoid", "unknown", "none"]


@dataclass(frozen=True, eq=False)
class Recording:
    """Columns of equal length. Easting and northing are finite; other values are NaN if missing.

    `epsg` is None for a local grid, which has no latitude or longitude. `track` numbers the runs
    of points that a file keeps apart. `poor` marks fixes that the source itself doubted.
    """

    format: str
    epsg: int | None
    easting_m: Array
    northing_m: Array
    lat: Array
    lon: Array
    alt_m: Array
    yaw_rad: Array
    time_s: Array
    track: NDArray[np.int64]
    poor: NDArray[np.bool_]
    altitude_datum: AltitudeDatum = "unknown"
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.easting_m)

    @property
    def length_m(self) -> float:
        """The summed distance from point to point within tracks, on the ellipsoid if placed."""
        if self.epsg is None:
            steps_m = np.hypot(np.diff(self.easting_m), np.diff(self.northing_m))
        else:
            steps_m = np.asarray(Geod(ellps="WGS84").line_lengths(self.lon, self.lat))
        return float(steps_m[np.diff(self.track) == 0].sum()) if len(self) > 1 else 0.0

    @property
    def measured_alt_m(self) -> Array:
        """The altitudes from which a grade may be taken."""
        return np.full(len(self), np.nan) if self.altitude_datum == "none" else self.alt_m
