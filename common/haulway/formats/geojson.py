"""GeoJSON: each line is one track. The older `crs` member, which GIS programs write, is obeyed."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, repeat
from math import nan
from typing import Any

from haulway.errors import InputError
from haulway.formats.refusals import LimitError, check_points, quoted
from haulway.formats.timestamps import iso_time_s
from haulway.formats.waypoints import LineCollector, Waypoints

# Each takes some twenty times its size once parsed. A million point features need four million.
_MAX_CONTAINERS = 6_000_000
_POSITION = re.compile(r"\[\s*+-?\d[^\[\],]*+,[^\[\],]*+(?:,[^\[\],]*+)?\]")


def read_geojson(text: str, given_crs: int | None) -> Waypoints:
    check_points(sum(1 for _ in _POSITION.finditer(text)))
    if text.count("[") + text.count("{") > _MAX_CONTAINERS:
        raise LimitError(f"the JSON is over the limit of {_MAX_CONTAINERS:,} lists and objects")
    lines, lone_points = LineCollector(), LineCollector()
    try:
        document = json.loads(text, parse_int=float)
        for kind, coordinates, times in _geometries(document, None):
            _collect(kind, coordinates, times, lines, lone_points)
    except json.JSONDecodeError as error:
        cause = f"the JSON is cut short or damaged ({error.msg})"
        raise InputError(f"line {error.lineno}: {cause}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    if not (lines.count or lone_points.count):
        raise InputError("the JSON has no GeoJSON line or point; a polygon is not a road")
    points = lines.waypoints("geojson", lone_points)
    points.crs = _stated_crs(document)
    # Against the standard, GIS programs also write a grid's coordinates without saying so.
    beyond_degrees = (abs(points.x) > 360) | (abs(points.y) > 360)
    points.in_degrees = given_crs is None or bool(beyond_degrees.mean() < 0.5)
    return points


def _geometries(node: Any, times: Any) -> Iterator[tuple[Any, Any, Any]]:
    """The type, coordinates and times of every geometry."""
    match node:
        case list(children) | {"features": list(children)} | {"geometries": list(children)}:
            for child in children:
                yield from _geometries(child, None)
        case {"geometry": geometry}:
            yield from _geometries(geometry, _times(node.get("properties")))
        case {"type": kind, "coordinates": coordinates}:
            yield kind, coordinates, times


def _times(properties: Any) -> Any:
    match properties:
        case {"coordTimes": times} | {"coordinateProperties": {"times": times}} | {"time": times}:
            return times
    return None


def _collect(
    kind: Any, coordinates: Any, times: Any, lines: LineCollector, lone_points: LineCollector
) -> None:
    if kind == "Point":
        lone_points.add(*_position(coordinates), _time_s(times))
    elif kind == "MultiLineString":
        for line, line_times in _with_times(coordinates, times):
            _collect("LineString", line, line_times, lines, lone_points)
    elif kind in ("LineString", "MultiPoint"):
        lines.start_line()
        collector = lines if kind == "LineString" else lone_points
        for position, time in _with_times(coordinates, times):
            collector.add(*_position(position), _time_s(time))


def _with_times(coordinates: Any, times: Any) -> Iterator[tuple[Any, Any]]:
    if not isinstance(coordinates, list):
        raise InputError(f"the coordinates {quoted(coordinates)} are not a list")
    padded = chain(times if isinstance(times, list) else (), repeat(None))
    return zip(coordinates, padded, strict=False)


def _time_s(time: Any) -> float:
    return iso_time_s(time) if isinstance(time, str) else nan


def _position(position: Any) -> tuple[float, float, float]:
    match position:
        case [float(x), float(y), float(alt_m), *_]:
            return x, y, alt_m
        case [float(x), float(y)] | [float(x), float(y), None, *_]:
            return x, y, nan
        case [str(), str()] | [str(), str(), str()]:
            with suppress(ValueError):
                return _position([float(text) for text in position])
    raise InputError(f"the position {quoted(position)} is not two or three numbers")


def _stated_crs(document: Any) -> int | None:
    match document:
        case {"crs": {"properties": {"name": str(name)}}}:
            if name.upper().endswith("CRS84"):
                return None
            if code := re.search(r"EPSG\b.{0,20}?\b(\d{4,6})$", name[-80:], re.IGNORECASE):
                return int(code[1])
            raise InputError(f"its CRS, {quoted(name)}, is not an EPSG code")
    return None
