"""A path as a file for other programs, which Haulway reads back to within a centimetre."""

import json
import math
from collections.abc import Iterator
from xml.sax.saxutils import escape

import numpy as np

from haulway.errors import InputError
from haulway.formats.refusals import quoted
from haulway.frames import heading_from_yaw, site_frame
from haulway.path import Path
from haulway.units import Array

EXPORT_MEDIA_TYPES = {
    "csv": "text/csv",
    "gpx": "application/gpx+xml",
    "kml": "application/vnd.google-earth.kml+xml",
    "geojson": "application/geo+json",
}

# A chord this long strays 3 mm from a 10 m radius.
_SPACING_M = 0.5
_XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'

_Position = tuple[str, str, str]


def export_path(path: Path, epsg: int | None, format: str, name: str) -> bytes:
    """A path on a local grid (`epsg` None) has no place on a map, so it goes only to CSV."""
    if format not in EXPORT_MEDIA_TYPES:
        raise InputError(f"{quoted(format)} is not one of {', '.join(EXPORT_MEDIA_TYPES)}")
    if epsg is None and format != "csv":
        raise InputError(f"a path on a local grid can't be written as {format}: give its CRS")
    points = path.sample(_SPACING_M)
    columns = {"s_m": _texts(points.s_m, 3)}
    if epsg is not None:
        lat, lon = site_frame(epsg).to_geodetic(points.easting_m, points.northing_m)
        columns |= {"lat": _texts(lat, 9), "lon": _texts(lon, 9)}
    columns["alt_m"] = _texts(path.altitude_at(points.s_m), 3)
    if format == "csv":
        convergence_deg = site_frame(epsg).convergence_deg(lat, lon) if epsg else points.s_m * 0
        columns |= {
            "heading_deg": _texts(heading_from_yaw(points.yaw_rad, convergence_deg), 3),
            "easting_m": _texts(points.easting_m, 4),
            "northing_m": _texts(points.northing_m, 4),
            "curvature_1pm": _texts(points.curvature_1pm, 6),
        }
        lines = [",".join(row) for row in (columns, *zip(*columns.values(), strict=True))]
    else:
        positions = list(zip(columns["lon"], columns["lat"], columns["alt_m"], strict=True))
        # XML has no way to write most control characters.
        printable = "".join(c if c.isprintable() else " " for c in name)
        lines = list({"gpx": _gpx, "kml": _kml, "geojson": _geojson}[format](positions, printable))
    return "\n".join([*lines, ""]).encode()


def _texts(values: Array, decimals: int) -> list[str]:
    return ["" if math.isnan(v) else f"{v:z.{decimals}f}" for v in np.asarray(values).tolist()]


def _gpx(positions: list[_Position], name: str) -> Iterator[str]:
    yield _XML_DECLARATION
    yield '<gpx version="1.1" creator="Haulway" xmlns="http://www.topografix.com/GPX/1/1">'
    yield f"<trk><name>{escape(name)}</name><trkseg>"
    for lon, lat, alt in positions:
        yield f'<trkpt lat="{lat}" lon="{lon}">{f"<ele>{alt}</ele>" if alt else ""}</trkpt>'
    yield "</trkseg></trk></gpx>"


def _kml(positions: list[_Position], name: str) -> Iterator[str]:
    yield _XML_DECLARATION
    yield '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
    # Draped on the terrain: a viewer's model of a pit is older than the road, and would bury it.
    yield f"<Placemark><name>{escape(name)}</name><LineString><tessellate>1</tessellate>"
    yield "<coordinates>"
    yield from (",".join(filter(None, position)) for position in positions)
    yield "</coordinates></LineString></Placemark></Document></kml>"


def _geojson(positions: list[_Position], name: str) -> Iterator[str]:
    coordinates = [[float(text) for text in position if text] for position in positions]
    geometry = {"type": "LineString", "coordinates": coordinates}
    feature = {"type": "Feature", "properties": {"name": name}, "geometry": geometry}
    yield json.dumps({"type": "FeatureCollection", "features": [feature]})
