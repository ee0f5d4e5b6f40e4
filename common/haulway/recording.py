"""Waypoints as they were driven or imported, before any cleaning."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from haulway.units import Array

MAX_WAYPOINTS = 1_000_000

AltitudeDatum = Literal["geoid", "ellipsoid", "unknown"]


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
