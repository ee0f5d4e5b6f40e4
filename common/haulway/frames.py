"""The site frame: one projected CRS, in metres, and its relation to latitude and longitude."""

import math
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import CRSError

from haulway.errors import InputError
from haulway.units import Array

Coordinate = TypeVar("Coordinate", float, Array)


def utm_epsg(lat: float, lon: float) -> int:
    """The EPSG code of the WGS 84 UTM zone that holds a position."""
    zone = int((lon + 180) % 360 // 6) + 1
    return (32600 if lat >= 0 else 32700) + zone


class SiteFrame:
    """Converts between WGS 84 and a projected grid. Yaw is counter-clockwise from grid east."""

    def __init__(self, epsg: int) -> None:
        try:
            crs = CRS.from_epsg(epsg)
        except CRSError:
            raise InputError(f"EPSG:{epsg} is not a known coordinate system") from None
        if not crs.is_projected or crs.axis_info[0].unit_name != "metre":
            raise InputError(f"EPSG:{epsg} ({crs.name}) is not a projected system in metres")
        self.epsg = epsg
        self._projection = Proj(crs)
        self._to_grid = Transformer.from_crs(4326, crs, always_xy=True)
        self._to_geodetic = Transformer.from_crs(crs, 4326, always_xy=True)

    def to_grid(self, lat: Coordinate, lon: Coordinate) -> tuple[Coordinate, Coordinate]:
        """Easting and northing."""
        easting_m, northing_m = self._to_grid.transform(lon, lat)
        return easting_m, northing_m

    def to_geodetic(
        self, easting_m: Coordinate, northing_m: Coordinate
    ) -> tuple[Coordinate, Coordinate]:
        """Latitude and longitude."""
        lon, lat = self._to_geodetic.transform(easting_m, northing_m)
        return lat, lon

    def convergence_deg(self, lat: Coordinate, lon: Coordinate) -> Coordinate:
        """True heading minus grid heading. Slow, and nearly constant over hundreds of metres."""
        factors: Any = self._projection.get_factors(lon, lat)
        convergence: Coordinate = factors.meridian_convergence
        return convergence


@lru_cache(maxsize=16)
def site_frame(epsg: int) -> SiteFrame:
    """A shared frame: building one takes milliseconds."""
    return SiteFrame(epsg)


def yaw_from_heading(true_heading_deg: Coordinate, convergence_deg: Coordinate) -> Coordinate:
    """Grid yaw, within [−π, π), of a compass heading from true north."""
    return (270 - true_heading_deg + convergence_deg) % 360 * (math.pi / 180) - math.pi


def heading_from_yaw(yaw_rad: Coordinate, convergence_deg: Coordinate) -> Coordinate:
    """Compass heading from true north, within [0, 360), of a grid yaw."""
    return (90 - yaw_rad * (180 / np.pi) + convergence_deg) % 360
