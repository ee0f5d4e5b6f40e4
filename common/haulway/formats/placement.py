"""Puts a file's points on a metric grid, and so makes a recording of them."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import CRSError, ProjError

from haulway.errors import InputError
from haulway.formats.antenna import at_centre_of_gravity
from haulway.formats.heading import checked_yaw
from haulway.formats.options import ReadOptions
from haulway.formats.refusals import check_points, counted
from haulway.formats.waypoints import HeadingReading, Waypoints
from haulway.frames import site_frame, utm_epsg, yaw_from_heading
from haulway.recording import Recording
from haulway.units import Array

WGS84 = 4326

# Beyond this a grid's metres are no longer the ground's, and curves and distances come out wrong.
_MAX_SCALE_ERROR = 0.01
# Sites keep their grid across a zone's border.
_AREA_MARGIN_DEG = 5.0
_MAX_GRID_COORDINATE_M = 1e9
_MAX_ALTITUDE_M = 20_000.0


class DoubtfulAxesError(InputError):
    """The coordinates would make sense if they were read another way."""


def recording_from_fixes(
    lat: ArrayLike,
    lon: ArrayLike,
    alt_m: ArrayLike,
    heading_deg: ArrayLike,
    time_s: ArrayLike,
    poor: ArrayLike,
    site_epsg: int | None = None,
) -> Recording:
    """A recording of a truck's own samples. Those without a position are left out."""
    points = Waypoints.at("telemetry", np.array(lon, float), np.array(lat, float))
    points.alt_m, points.time_s = np.array(alt_m, float), np.array(time_s, float)
    points.poor, points.altitude_datum = np.array(poor, bool), "geoid"
    points.headings = [HeadingReading("a compass heading", np.array(heading_deg, float))]
    return place(points, ReadOptions(site_epsg=site_epsg))


def place(points: Waypoints, options: ReadOptions) -> Recording:
    source = _source_crs(points, options)
    in_degrees = source is not None and _crs(source).is_geographic
    points = _without_impossible(points, in_degrees, options.site_epsg)
    if source is None:
        _check_metres(points)
        epsg, easting_m, northing_m = None, points.x, points.y
        lat, lon = np.full((2, len(points.x)), np.nan)
    else:
        lat, lon = _geodetic(points, source)
        epsg = _grid_for(lat, lon, options.site_epsg, options.crs or source)
        same_grid = epsg == source
        easting_m, northing_m = (
            (points.x, points.y) if same_grid else site_frame(epsg).to_grid(lat, lon)
        )
    on_grid = np.isfinite(easting_m + northing_m) & (np.isfinite(lat) | (source is None))
    points = _only(points, on_grid, "far outside the grid")
    easting_m, northing_m, lat, lon = (c[on_grid] for c in (easting_m, northing_m, lat, lon))

    grid_of_file = None if in_degrees else source
    readings = []
    for reading in points.headings:
        convergence_deg = _convergence_deg(epsg, lat, lon)
        if reading.from_grid_north:
            convergence_deg = convergence_deg - _convergence_deg(grid_of_file, lat, lon)
        degrees = np.where(np.isfinite(reading.degrees), reading.degrees, np.nan)
        yaw_rad = yaw_from_heading(degrees + options.heading_offset_deg, convergence_deg)
        readings.append((reading.convention, yaw_rad))
    yaw_rad, doubts = checked_yaw(readings, easting_m, northing_m)

    recording = Recording(
        format=points.format,
        epsg=epsg,
        easting_m=easting_m,
        northing_m=northing_m,
        lat=lat,
        lon=lon,
        alt_m=points.alt_m,
        yaw_rad=yaw_rad,
        time_s=np.where(np.isfinite(points.time_s), points.time_s, np.nan),
        track=np.cumsum(np.append(False, np.diff(points.track) != 0), dtype=np.int64),
        poor=points.poor,
        altitude_datum=points.altitude_datum,
        warnings=(*points.warnings, *doubts),
    )
    return at_centre_of_gravity(recording, points.roll_deg, options)


@lru_cache(maxsize=16)
def _crs(epsg: int) -> CRS:
    try:
        crs = CRS.from_epsg(epsg)
    except CRSError:
        raise InputError(f"EPSG:{epsg} is not a known coordinate system") from None
    if not (crs.is_projected or crs.is_geographic):
        raise InputError(f"EPSG:{epsg} ({crs.name}) is neither projected nor geographic")
    return crs


def _source_crs(points: Waypoints, options: ReadOptions) -> int | None:
    """None for a local grid. A projected `crs` says nothing of a file that is in degrees."""
    if points.crs is not None:
        return points.crs
    if options.crs is not None and (_crs(options.crs).is_geographic or not points.in_degrees):
        return options.crs
    return WGS84 if points.in_degrees else None


def _only(points: Waypoints, keep: np.typing.NDArray[np.bool_], why: str) -> Waypoints:
    if not keep.any():
        raise InputError("no valid position was found" + (f": all are {why}" if len(keep) else ""))
    if keep.all():
        return points
    points.warnings.append(f"left out {counted(int((~keep).sum()), 'point')} {why}")
    return points.take(keep)


def _without_impossible(points: Waypoints, in_degrees: bool, site_epsg: int | None) -> Waypoints:
    points = _only(points, np.isfinite(points.x) & np.isfinite(points.y), "without a position")
    check_points(len(points.x))
    if in_degrees:
        points = _only(points, (points.x != 0) | (points.y != 0), "at 0, 0, which means no fix")
        lon, lat = _middle(points.x, points.y)
        _check_degrees(lon, lat, site_epsg)
        on_globe = (np.abs(points.y) <= 90) & (points.x >= -180) & (points.x <= 360)
        points = _only(points, on_globe, "off the globe")
        points.x = np.where(points.x > 180, points.x - 360, points.x)
    else:
        in_reach = np.maximum(np.abs(points.x), np.abs(points.y)) < _MAX_GRID_COORDINATE_M
        points = _only(points, in_reach, "far outside the grid")
    impossible = (np.abs(points.alt_m) > _MAX_ALTITUDE_M) | np.isin(points.alt_m, (-9999, -9999.9))
    if impossible.any():
        points.alt_m = np.where(impossible, np.nan, points.alt_m)
        points.warnings.append(f"left out {counted(int(impossible.sum()), 'impossible altitude')}")
    return points


def _middle(*columns: Array) -> list[float]:
    """A value of each column that wild points don't move."""
    return [float(np.partition(c, (len(c) - 1) // 2)[(len(c) - 1) // 2]) for c in columns]


def _check_degrees(lon: float, lat: float, site_epsg: int | None) -> None:
    where = f"latitude {lat:.6g}, longitude {lon:.6g}"
    if 90 < abs(lat) <= 180 and abs(lon) <= 90:
        raise DoubtfulAxesError(f"{where} is off the globe: the two seem to be swapped")
    if abs(lat) > 90 or not -180 <= lon <= 360:
        raise DoubtfulAxesError(
            f"{where} are not degrees. Projected coordinates need their CRS (--crs EPSG:N)"
        )
    if site_epsg and not _covers(site_epsg, lon, lat) and _covers(site_epsg, lat, lon):
        raise DoubtfulAxesError(f"{where} is far from the site: the two seem to be swapped")


def _check_metres(points: Waypoints) -> None:
    x, y = _middle(points.x, points.y)
    spread = np.quantile(np.hypot(points.x - x, points.y - y), 0.98)
    if abs(x) <= 180 and abs(y) <= 180 and max(abs(x), abs(y)) > 1 and 0 < spread < 0.8:
        raise DoubtfulAxesError(
            f"x {x:.6g}, y {y:.6g} hardly change, and look like degrees rather than metres. "
            "If x is the longitude, give the CRS (--crs EPSG:4326)"
        )


def _covers(epsg: int, lon: float, lat: float) -> bool:
    if not (math.isfinite(lon) and abs(lat) <= 90):
        return False
    area = _crs(epsg).area_of_use
    if area is None:
        return True
    width_deg = (area.east - area.west) % 360 or 360
    east_of_edge_deg = (lon - area.west + _AREA_MARGIN_DEG) % 360
    return (
        east_of_edge_deg <= width_deg + 2 * _AREA_MARGIN_DEG
        and area.south - _AREA_MARGIN_DEG <= lat <= area.north + _AREA_MARGIN_DEG
    )


def _geodetic(points: Waypoints, source: int) -> tuple[Array, Array]:
    if source == WGS84:
        return points.y, points.x
    crs = _crs(source)
    try:
        transform = Transformer.from_crs(crs, WGS84, always_xy=True).transform
    except ProjError:
        raise InputError(f"EPSG:{source} ({crs.name}) can't be converted to WGS 84") from None
    metres_per_unit = crs.axis_info[0].unit_conversion_factor
    if crs.is_projected and metres_per_unit != 1:
        if points.in_metres:
            points.x, points.y = points.x / metres_per_unit, points.y / metres_per_unit
        elif np.isfinite(points.alt_m).any():
            points.warnings.append("unlike the grid, an altitude without a unit is read as metres")
    x, y = _middle(points.x, points.y)
    where = f"easting {x:.1f}, northing {y:.1f} lies outside EPSG:{source} ({crs.name})"
    if crs.is_projected:
        _check_metres(points)
    if not _covers(source, *transform(x, y)):
        if _covers(source, *transform(y, x)):
            raise DoubtfulAxesError(f"{where}: the two seem to be swapped")
        raise InputError(f"{where}: check the CRS")
    lon, lat = transform(points.x, points.y)
    return np.asarray(lat), np.asarray(lon)


def _grid_for(lat: Array, lon: Array, site_epsg: int | None, wished: int) -> int:
    """The site's grid; else the file's own, if its metres are true; else the start's UTM zone."""
    middle = _middle(lat, lon)
    if site_epsg is not None:
        site_frame(site_epsg)
        if not _true_to_scale(site_epsg, *middle):
            raise InputError(
                f"the recording, near {middle[0]:.4f}, {middle[1]:.4f}, is too far from the site's "
                f"grid, EPSG:{site_epsg} ({_crs(site_epsg).name}). "
                f"Its own UTM zone is EPSG:{utm_epsg(*middle)}"
            )
        return site_epsg
    crs = _crs(wished)
    east_and_north = {axis.direction for axis in crs.axis_info} == {"east", "north"}
    metric = crs.is_projected and crs.axis_info[0].unit_name == "metre"
    if metric and east_and_north and _true_to_scale(wished, *middle):
        return wished
    start = _middle(lat[:5], lon[:5])
    if all(map(math.isfinite, start)) and _true_to_scale(utm_epsg(*start), *middle):
        return utm_epsg(*start)
    return utm_epsg(*middle)


@lru_cache(maxsize=16)
def _projection(epsg: int) -> Proj:
    return Proj(_crs(epsg))


def _true_to_scale(epsg: int, lat: float, lon: float) -> bool:
    factors = _projection(epsg).get_factors(lon, lat)
    scales = factors.meridional_scale, factors.parallel_scale
    upright = abs(factors.meridian_convergence) < 90 or abs(lat) > 60
    return upright and all(abs(scale - 1) <= _MAX_SCALE_ERROR for scale in scales)


def _convergence_deg(epsg: int | None, lat: Array, lon: Array) -> Array:
    """Zero on a local grid. It hardly changes in 100 m, so it is worked out once for each."""
    if epsg is None:
        return np.zeros(len(lat))
    moved = np.append(True, (np.diff(lat.round(3)) != 0) | (np.diff(lon.round(3)) != 0))
    factors = _projection(epsg).get_factors(lon[moved], lat[moved])
    degrees = np.asarray(factors.meridian_convergence, float)
    degrees[~np.isfinite(degrees)] = np.nan
    return np.asarray(degrees[np.cumsum(moved) - 1])
