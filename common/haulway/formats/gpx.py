"""GPX 1.0 and 1.1: each track segment and each route is one track."""

from math import nan

from haulway.errors import InputError
from haulway.formats.refusals import check_points
from haulway.formats.timestamps import iso_time_s
from haulway.formats.waypoints import LineCollector, Waypoints
from haulway.formats.xml_events import walk_xml, xml_number

_POINTS = frozenset(("trkpt", "rtept", "wpt"))


def read_gpx(text: str) -> Waypoints:
    check_points(text.count("<trkpt") + text.count("<rtept"))
    lines, lone_points = LineCollector(), LineCollector()
    point = [nan] * 4

    def start(names: list[str], attributes: dict[str, str]) -> None:
        if names[-1] in _POINTS:
            if "lat" not in attributes or "lon" not in attributes:
                raise InputError(f"a {names[-1]} lacks lat or lon")
            lon, lat = (xml_number(attributes[name], name) for name in ("lon", "lat"))
            point[:] = lon, lat, nan, nan
        elif names[-1] in ("trk", "trkseg", "rte"):
            lines.start_line()

    def end(names: list[str], content: str) -> None:
        name = names[-1]
        if name in _POINTS:
            (lone_points if name == "wpt" else lines).add(*point)
        elif content.strip() and len(names) > 1 and names[-2] in _POINTS:
            if name == "ele":
                point[2] = xml_number(content, "ele")
            elif name == "time":
                point[3] = iso_time_s(content)

    walk_xml(text, start, end)
    if not (lines.count or lone_points.count):
        raise InputError("the GPX file has no track, route or waypoint")
    return lines.waypoints("gpx", lone_points)
