"""KML: each LineString and each gx:Track is one track."""

import re
from itertools import chain, repeat
from math import nan

from haulway.errors import InputError
from haulway.formats.refusals import check_points, quoted
from haulway.formats.timestamps import iso_time_s
from haulway.formats.waypoints import LineCollector, Waypoints
from haulway.formats.xml_events import walk_xml, xml_number

# A tuple has no spaces in it, by the standard; people put some around its commas.
_TUPLE = re.compile(r"[^\s,]++(?:[ \t]*+,[ \t]*+[^\s,]++)*+")


def read_kml(documents: list[str], format: str) -> Waypoints:
    lines, lone_points = LineCollector(), LineCollector()
    times_s: list[float] = []
    positions: list[list[float]] = []

    def end(names: list[str], content: str) -> None:
        match names[-2:]:
            case ["LineString", "coordinates"]:
                check_points(lines.count + sum(1 for _ in _TUPLE.finditer(content)))
                lines.start_line()
                for found in _TUPLE.finditer(content):
                    lines.add(*_position(found[0], ","))
            case ["Point", "coordinates"] if content.strip() and not lines.count:
                lone_points.add(*_position(content, ","))
            case ["Track", "when"]:
                times_s.append(iso_time_s(content))
            case ["Track", "coord"]:
                # An empty one stands for a moment without a position.
                empty = not content.strip()
                positions.append([nan] * 3 if empty else _position(content.replace(",", " "), None))
            case [*_, "Track"]:
                lines.start_line()
                moments_s = chain(times_s, repeat(nan))
                for (lon, lat, alt_m), time_s in zip(positions, moments_s, strict=False):
                    lines.add(lon, lat, alt_m, time_s)
                times_s.clear()
                positions.clear()

    for document in documents:
        check_points(document.count("coord>") // 2)
        walk_xml(document, lambda names, attributes: None, end)
    if not (lines.count or lone_points.count):
        raise InputError("the KML has no line, track or point; an outline (polygon) is not a road")
    return lines.waypoints(format, lone_points)


def _position(text: str, separator: str | None) -> list[float]:
    fields = text.split(separator, 3)
    if len(fields) not in (2, 3):
        raise InputError(f"{quoted(text.strip())} is not longitude, latitude and altitude")
    return [*(xml_number(field, "the coordinate") for field in fields), nan][:3]
