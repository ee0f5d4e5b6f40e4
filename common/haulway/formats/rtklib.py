"""RTKLIB's solution files (.pos), with any of their forms of time and position."""

import re
from array import array
from datetime import UTC, datetime
from io import StringIO

import numpy as np
from pyproj import Transformer

from haulway.errors import InputError
from haulway.formats.refusals import check_points, quoted
from haulway.formats.waypoints import GOOD_SIGMA_M, Waypoints
from haulway.units import Array

_HEADER = re.compile(
    r"^%[ \t]*+(GPST|UTC|JST)[ \t,;]++(latitude\(deg\)|latitude\(d'\"\)|x-ecef|e-baseline)",
    re.MULTILINE,
)
_DATA_LINE = re.compile(r"^[ \t]*+\d", re.MULTILINE)
_SEPARATORS = str.maketrans(",;", "  ")
_GPS_EPOCH_S = datetime(1980, 1, 6, tzinfo=UTC).timestamp()
_WEEK_S = 604_800
# GPS time has led UTC by 18 s since 2017.
_AHEAD_OF_UTC_S = {"GPST": 18, "UTC": 0, "JST": 9 * 3600}
_FIXED, _PPP = 1, 6
_ECEF, _WGS84_3D = 4978, 4979


def is_solution(text: str) -> bool:
    return _HEADER.search(text, 0, 65_536) is not None


def read_solution(text: str) -> Waypoints:
    header = _HEADER.search(text)
    assert header is not None
    check_points(sum(1 for _ in _DATA_LINE.finditer(text)))
    time_system, form = header.groups()
    rows, warnings = _rows(text, sexagesimal="'" in form)
    time_s, first, second, third, quality, _, *sigmas_m = rows.T.copy()
    if form == "x-ecef":
        to_geodetic = Transformer.from_crs(_ECEF, _WGS84_3D).transform
        first, second, third = to_geodetic(first, second, third)
    if form == "e-baseline":
        points = Waypoints.at("rtklib", first, second)
        points.in_degrees = False
    else:
        points = Waypoints.at("rtklib", second, first)
        points.altitude_datum = "geoid" if "/geodetic" in text[: header.start()] else "ellipsoid"
    points.alt_m, points.time_s = third, time_s - _AHEAD_OF_UTC_S[time_system]
    points.warnings = warnings
    if len(rows):
        # A float solution's own sigmas are far too hopeful, so only a fixed or PPP one is good.
        points.mark_poor(~np.isin(quality, (_FIXED, _PPP)) | (np.maximum(*sigmas_m) > GOOD_SIGMA_M))
    return points


def _rows(text: str, sexagesimal: bool) -> tuple[Array, list[str]]:
    """Time, three coordinates, quality, satellites and the first two sigmas."""
    values, warnings = array("d"), []
    for number, line in enumerate(StringIO(text), start=1):
        fields = line.translate(_SEPARATORS).split()
        if not fields or not fields[0][0].isdigit():
            continue
        try:
            values.extend(_row(fields, sexagesimal))
        except (ValueError, OverflowError):
            if line.endswith("\n"):
                raise InputError(f"line {number}: {quoted(line)} is no RTKLIB solution") from None
            warnings.append(f"line {number}, the last, is cut short and was left out")
    return np.array(values).reshape(-1, 8), warnings


def _row(fields: list[str], sexagesimal: bool) -> list[float]:
    day, clock, *rest = fields
    if "/" in day:
        time_s = datetime.fromisoformat(f"{day.replace('/', '-')}T{clock}Z").timestamp()
    else:
        time_s = _GPS_EPOCH_S + int(day) * _WEEK_S + float(clock)
    if sexagesimal:
        rest[:6] = str(_degrees(rest[:3])), str(_degrees(rest[3:6]))
    if len(rest) < 7:
        raise ValueError("too few fields")
    return [time_s, *map(float, rest[:7])]


def _degrees(fields: list[str]) -> float:
    degrees, minutes, seconds = fields
    size = abs(float(degrees)) + float(minutes) / 60 + float(seconds) / 3600
    return -size if degrees.startswith("-") else size
