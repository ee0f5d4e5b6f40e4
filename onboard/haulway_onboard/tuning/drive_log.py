"""Reads a drive's CSV log: the agent's, the server's export, or the simulator's."""

import csv
import math
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from haulway.errors import InputError, naming
from haulway.formats.reading import read_file_bytes
from haulway.formats.refusals import quoted
from haulway.formats.text import decode_text, without_wide_encoding
from haulway.formats.timestamps import iso_time_s
from haulway.units import Array

NEEDED = "time", "speed_mps", "yaw_rad", "steering_rad"
USED = (
    *NEEDED,
    *("steering_command_rad", "steering_wheel_rad", "steering_age_s"),
    *("throttle_command", "brake_command", "gear", "engine_speed_rpm", "grade"),
)

_TITLE_LINES = 20
_BLANKS = {"", "nan", "null", "none", "na", "n/a", "#n/a"}


def read_drive_log(file: Path) -> dict[str, Array]:
    """Every one of `USED`, with NaN where the log has no value."""
    lines = decode_text(without_wide_encoding(read_file_bytes(file))).split("\n")
    with naming(file):
        columns = _columns(lines)
    if not np.isfinite(columns["time"]).any():
        raise InputError(f"{file}: the log has a header but no rows")
    return {name: values[np.isfinite(columns["time"])] for name, values in columns.items()}


def _columns(lines: list[str]) -> dict[str, Array]:
    start, delimiter, names = _header(lines)
    places = {name: names.index(name) for name in USED if name in names}
    values = array("d")
    for number, cells in _rows(lines, start, delimiter):
        if _names(cells) == names:  # the agent was restarted, and wrote on
            continue
        if len(cells) <= max(places.values()):
            if not any(line.strip() for line in lines[number:]):  # cut off while being written
                break
            raise InputError(f"line {number}: {len(cells)} values under {len(names)} headings")
        values.extend(_value(cells[place], name, number) for name, place in places.items())
    table = np.array(values).reshape(-1, len(places))
    found = dict(zip(places, table.T, strict=True))
    return {name: found.get(name, np.full(len(table), np.nan)) for name in USED}


def _rows(lines: list[str], start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells) and not cells[0].startswith("#"):
                yield start + reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"line {start + reader.line_num}: {error}") from None


def _header(lines: list[str]) -> tuple[int, str, list[str]]:
    best: list[str] = []
    for number, line in enumerate(lines[:_TITLE_LINES], 1):
        for delimiter in ",;\t|":
            names = _names(line.split(delimiter))
            if set(NEEDED) <= set(names):
                return number, delimiter, names
            best = max(best, names, key=lambda names: len(set(NEEDED) & set(names)))
    missing = ", ".join(name for name in NEEDED if name not in best)
    raise InputError(
        f"line 1: no column {missing}. Give a CSV log of `haulway agent --log`, "
        "`haulway sim --out`, or a run's telemetry.csv"
    )


def _names(cells: list[str]) -> list[str]:
    names = (cell.strip().strip('"').strip().lower() for cell in cells)
    return ["time" if name == "t_s" else name for name in names]


def _value(cell: str, name: str, line: int) -> float:
    text = cell.strip()
    if text.lower() in _BLANKS:
        return math.nan
    try:
        value = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        value = iso_time_s(text) if name == "time" else math.nan
    if not math.isfinite(value):
        raise InputError(f"line {line}: {name} is {quoted(cell)}, which is not a number")
    return value
