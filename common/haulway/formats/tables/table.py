"""From a table's rows to a recording."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from haulway.errors import InputError
from haulway.formats.options import ReadOptions
from haulway.formats.placement import DoubtfulAxesError, place
from haulway.formats.refusals import quoted
from haulway.formats.tables import cells
from haulway.formats.tables.body import Body, read_body
from haulway.formats.tables.column_names import DEGREES_PER_UNIT, METRES_PER_UNIT, SECONDS_PER_UNIT
from haulway.formats.tables.layout import MAX_COLUMNS, Layout, Row, ambiguity
from haulway.formats.timestamps import iso_time_s, time_of_day_s
from haulway.formats.waypoints import HeadingReading, Waypoints
from haulway.nmea import SECONDS_PER_DAY
from haulway.recording import Recording
from haulway.units import Array

_MARK_SAMPLE = 500
_TRUE = frozenset(("1", "1.0", "true", "yes", "sim", "si", "sí", "verdadeiro", "verdadero"))
_SPREADSHEET_DAYS_AT_1970 = 25_569


def read_table(
    format: str,
    head: list[Row],
    rest: Iterable[Row],
    layout: Layout,
    options: ReadOptions,
    *,
    comma_separated: bool,
    warnings: list[str],
) -> Recording:
    """`head` holds the first rows, in which `layout` was found, and `rest` all after them."""
    first_rows = head[layout.start :]
    columns = layout.columns | _hemisphere_columns(layout, first_rows)
    # Cells can't slip in a workbook, and a person who counts the columns knows where they are.
    ragged = format == "xlsx" or options.columns.get(layout.axes[0], "").isdecimal()
    body = read_body(chain(first_rows, rest), layout, columns, ragged)
    if not body.lines:
        raise InputError("the table has a header, but no row with a position")
    mark = _table_mark(body, layout, first_rows, comma_separated)
    try:
        points = _Table(format, layout, body, mark).waypoints()
        points.warnings = [*warnings, *layout.warnings, *body.warnings, *points.warnings]
        return place(_oldest_first(points), options)
    except DoubtfulAxesError as error:
        raise ambiguity(str(error), head, layout) from None


def _table_mark(body: Body, layout: Layout, rows: list[Row], comma_separated: bool) -> str | None:
    """The decimal mark for a column whose own cells, like "1,234", don't show it."""
    positions = [cell for role in layout.axes for cell in body.cells[role][:_MARK_SAMPLE]]
    marks = {mark for mark in ".," if mark in "".join(positions)}
    if "lat" in layout.columns and len(marks) == 1:  # An angle has no thousands.
        return marks.pop()
    shown = cells.decimal_mark(chain(positions, *(row.cells[:MAX_COLUMNS] for row in rows)))
    return shown or ("," if marks == {","} and not comma_separated else None)


@dataclass
class _Table:
    """Turns the cells of each column into numbers. `mark` is the table's decimal mark."""

    format: str
    layout: Layout
    body: Body
    mark: str | None

    def waypoints(self) -> Waypoints:
        columns, in_degrees = self.layout.columns, "lat" in self.layout.columns
        x, y = map(self._coordinate if in_degrees else self._metres, self.layout.axes)
        points = Waypoints.at(self.format, x, y)
        points.in_degrees = in_degrees
        points.in_metres = bool(self.layout.name(self.layout.axes[0]).unit(METRES_PER_UNIT))
        points.track[[row for row in self.body.restarts if row < len(x)]] = 1
        if "alt" in columns:
            points.alt_m, points.altitude_datum = self._metres("alt"), self.layout.name("alt").datum
        if "time" in columns:
            points.time_s = self._times_s()
        if "track" in columns:
            labels = np.array(self.body.cells["track"], dtype=object)
            changes = np.append(False, (labels[1:] != labels[:-1]) & (labels[1:] != ""))
            # Some loggers call the course "track": that changes all the time.
            points.track |= changes if changes.mean() <= 0.25 else False
        points.track = np.cumsum(points.track)
        for role, marks_poor in (("poor", True), ("fix_good", False)):
            if role in columns:
                flags = [cell.strip().casefold() in _TRUE for cell in self.body.cells[role]]
                points.poor = np.array(flags) == marks_poor
        points.headings = self._headings()
        return points

    def _converted(self, role: str, convert: Callable[[str], float]) -> Array:
        """A bad position or altitude is refused. A road can do without a time or a heading."""
        values, complaint = [], None
        for line, cell in zip(self.body.lines, self.body.cells[role], strict=True):
            try:
                values.append(convert(cell))
            except cells.CellError as error:
                values.append(np.nan)
                if complaint is not None:
                    continue
                complaint = f"line {line}, {self.layout.label(role)}: {quoted(cell)} {error}"
                if role not in ("time", "heading", "yaw"):
                    swapped = isinstance(error, cells.HemisphereError)
                    raise (DoubtfulAxesError if swapped else InputError)(complaint) from None
                self.body.warnings.append(f"{complaint}; such cells were left out")
        return np.array(values)

    def _plain(self, role: str, mark: str | None) -> Array | None:
        """The quick way, for a column of bare numbers."""
        column = self.body.cells[role]
        joined = "\n".join(column)
        if "_" in joined or (mark == "," and "." in joined):
            return None
        try:
            texts = [cell.replace(",", ".") for cell in column] if mark == "," else column
            return np.array([float(text or "nan") for text in texts])
        except ValueError:
            return None

    def _measures(self, role: str, units: dict[str, float], factor: float) -> Array:
        sample = self.body.cells[role][:_MARK_SAMPLE]
        by_size = _altitude_mark(sample) if role == "alt" and factor == 1 else None
        mark = cells.decimal_mark(sample) or by_size or self.mark
        plain = self._plain(role, mark)
        if plain is not None:
            with np.errstate(over="ignore"):
                return plain * factor
        return self._converted(role, lambda cell: cells.measure(cell, mark, units, factor))

    def _metres(self, role: str) -> Array:
        return self._measures(
            role, METRES_PER_UNIT, self.layout.name(role).unit(METRES_PER_UNIT) or 1
        )

    def _angles(self, role: str) -> Array:
        plain = self._plain(role, self.mark)
        return self._converted(role, lambda c: cells.degrees(c, role)) if plain is None else plain

    def _coordinate(self, role: str) -> Array:
        name = self.layout.name(role)
        with np.errstate(over="ignore"):
            degrees = self._angles(role) * (name.unit(DEGREES_PER_UNIT) or 1)
        if letters := self.body.cells.get(f"{role} side"):
            side = np.array([cell.strip().upper()[:1] for cell in letters])
            return np.where(np.isin(side, ("S", "W", "O")), -np.abs(degrees), degrees)
        return -np.abs(degrees) if name.counts_south_or_west(role) else degrees

    def _headings(self) -> list[HeadingReading]:
        role = next((role for role in ("heading", "yaw") if role in self.layout.columns), None)
        if role is None:
            return []
        angles = self._angles(role)
        angles[np.abs(angles) > 1e6] = np.nan
        units = {"degrees": 1.0, "radians": DEGREES_PER_UNIT["rad"]}
        if stated := self.layout.name(role).unit(DEGREES_PER_UNIT):
            units = {"an angle": stated}
        elif role == "yaw" and not (np.abs(angles) > 7).any():
            units = dict(reversed(units.items()))
        compass, mathematical = [], []
        for unit, factor in units.items():
            compass.append(HeadingReading(f"{unit} clockwise from north", angles * factor))
            mathematical.append(
                HeadingReading(f"{unit} counter-clockwise from east", 90 - angles * factor, True)
            )
        return compass + mathematical if role == "heading" else mathematical + compass

    def _times_s(self) -> Array:
        column = self.body.cells["time"]
        unit = self.layout.name("time").unit(SECONDS_PER_UNIT)
        sample = column[:_MARK_SAMPLE]
        if sum(cells.is_numeric(cell) and ":" not in cell for cell in sample) > len(sample) / 2:
            counts = self._measures("time", SECONDS_PER_UNIT, unit or 1)
            return _from_counts(counts, bool(unit))
        times_s = np.array([iso_time_s(cell) if ":" in cell else np.nan for cell in column])
        if np.isnan(times_s).mean() > 0.5:
            # Day and month can't be told apart, and needn't be: midnight is bridged.
            times_s = np.array([time_of_day_s(cell) for cell in column])
            known = np.isfinite(times_s)
            times_s[known] = np.unwrap(times_s[known], period=SECONDS_PER_DAY)
        if np.isnan(times_s).all():
            label = self.layout.label("time")
            self.body.warnings.append(f"{label} holds no times of day, and was left out")
        return times_s


def _altitude_mark(sample: list[str]) -> str | None:
    """No road lies ten thousand up, so the mark in "650.123" is a decimal one."""
    found = (re.fullmatch(r"-?\d\d\d?([.,])\d\d\d", cells.tidy(cell)) for cell in sample)
    return next((match[1] for match in found if match), None)


def _from_counts(counts: Array, unit_stated: bool) -> Array:
    """Seconds, from a bare count that may be of milliseconds since 1970 or a spreadsheet's days."""
    counts = np.where(np.abs(counts) < 1e20, counts, np.nan)
    known = counts[np.isfinite(counts)]
    if unit_stated or len(known) < 2:
        return counts
    middle = float(np.median(known))
    for per_second in (1e9, 1e6, 1e3):
        if 1e8 < middle / per_second < 1e10:
            return counts / per_second
    if 30_000 < middle < 70_000 and 0 < np.abs(np.diff(known)).mean() < 1e-3:
        return (counts - _SPREADSHEET_DAYS_AT_1970) * SECONDS_PER_DAY
    return counts


def _hemisphere_columns(layout: Layout, rows: list[Row]) -> dict[str, int]:
    """Loggers put N or S, and E or W, in columns of their own."""
    sides = {
        "lat": {"N", "S", "NORTH", "SOUTH", "NORTE", "SUL", "SUR"},
        "lon": {"E", "W", "L", "O", "EAST", "WEST", "ESTE", "LESTE", "OESTE"},
    }
    rows = [row for row in rows if layout.holds_position(row.cells)]
    columns = {}
    for role in sides.keys() & layout.columns.keys():
        for index in (layout.columns[role] + 1, layout.columns[role] - 1):
            seen = {"".join(row.cells[index : index + 1]).strip().upper() for row in rows}
            if seen and seen <= sides[role]:
                columns[f"{role} side"] = index
                break
    return columns


def _oldest_first(points: Waypoints) -> Waypoints:
    """A road has a direction, which a table sorted newest first would turn round."""
    steps_s = np.diff(points.time_s)
    if (steps_s < 0).sum() < max(2, 20 * (steps_s > 0).sum()):
        return points
    points.warnings.append("the rows run from newest to oldest, and were read in order of time")
    return points.take(slice(None, None, -1))
