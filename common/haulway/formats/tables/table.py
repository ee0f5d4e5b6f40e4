"""From a table's rows to a recording."""

from collections.abc import Callable, Iterable
from itertools import chain

import numpy as np

from haulway.errors import InputError
from haulway.formats.options import ReadOptions
from haulway.formats.placement import DoubtfulAxesError, place
from haulway.formats.refusals import quoted
from haulway.formats.tables import cells
from haulway.formats.tables.body import read_body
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
    likely_mark: str | None,
    warnings: list[str],
) -> Recording:
    """`likely_mark` is the decimal mark to assume if no cell shows it. `rest` may add warnings."""
    table = _Table(format, head, rest, layout, likely_mark)
    try:
        points = table.waypoints()
        points.warnings = [*warnings, *layout.warnings, *table.body.warnings, *points.warnings]
        return place(_oldest_first(points), options)
    except DoubtfulAxesError as error:
        raise ambiguity(str(error), head, layout) from None


class _Table:
    def __init__(
        self, format: str, head: list[Row], rest: Iterable[Row], layout: Layout, mark: str | None
    ) -> None:
        self.format, self.layout = format, layout
        first_rows = head[layout.start :]
        columns = layout.columns | _hemisphere_columns(layout, first_rows)
        self.body = read_body(chain(first_rows, rest), layout, columns, ragged=format == "xlsx")
        if not self.body.lines:
            raise InputError("the table has a header, but no row with a position")
        used = (self.body.cells[role][:_MARK_SAMPLE] for role in layout.axes)
        others = (row.cells[:MAX_COLUMNS] for row in first_rows)
        self.mark = cells.decimal_mark(chain(*used, *others)) or mark

    def waypoints(self) -> Waypoints:
        columns, in_degrees = self.layout.columns, "lat" in self.layout.columns
        x, y = map(self._coordinate if in_degrees else self._metres, self.layout.axes)
        points = Waypoints.at(self.format, x, y)
        points.in_degrees = in_degrees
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
        values = []
        try:
            for cell in self.body.cells[role]:
                values.append(convert(cell))
        except cells.CellError as error:
            where = f"line {self.body.lines[len(values)]}, {self.layout.label(role)}"
            kind = DoubtfulAxesError if "swapped" in str(error) else InputError
            raise kind(f"{where}: {quoted(cell.strip())} {error}") from None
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
        mark = cells.decimal_mark(self.body.cells[role][:_MARK_SAMPLE]) or self.mark
        if mark == "," and self._too_high_if_grouped(role):
            mark = "."
        plain = self._plain(role, mark)
        if plain is not None:
            with np.errstate(over="ignore"):
                return plain * factor
        return self._converted(role, lambda cell: cells.measure(cell, mark, units, factor))

    def _too_high_if_grouped(self, role: str) -> bool:
        """Among decimal commas, "650.123" is no altitude of 650 km: it has a decimal point."""
        sample = [cells.tidy(cell) for cell in self.body.cells[role][:_MARK_SAMPLE]]
        dotted = [cell for cell in sample if "." in cell]
        if role != "alt" or not dotted or cells.decimal_mark(sample):
            return False
        return any(len(cell.lstrip("-+")) > len("8.848") for cell in dotted)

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
        try:
            angles = self._angles(role)
        except InputError as error:
            self.body.warnings.append(f"the heading was left out: {error}".partition(": lat")[0])
            return []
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
        try:
            return _from_counts(self._measures("time", SECONDS_PER_UNIT, unit or 1), bool(unit))
        except InputError:
            pass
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
