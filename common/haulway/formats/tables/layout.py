"""Finds a table's header among its first rows, and which column holds what."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from haulway.formats.options import UNUSED_COLUMN
from haulway.formats.refusals import AmbiguousColumnsError, quoted
from haulway.formats.tables.cells import is_numeric
from haulway.formats.tables.column_names import ColumnName, parse_name

HEAD_ROWS = 120
MAX_COLUMNS = 256

_SHOWN_ROWS = 8
_SHOWN_CHARACTERS = 80
_AXES = (("lon", "lat"), ("easting", "northing"))
_POSITION_ROLES = frozenset(_AXES[0] + _AXES[1])
_HOW_TO_NAME = "Name the columns, as in --columns lat=2,lon=3,alt=4 or easting=2,northing=3"


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    """`columns` counts from 0. `start` is the first row after the header, among the head rows."""

    header: list[str]
    names: list[str]
    columns: dict[str, int]
    start: int
    warnings: tuple[str, ...] = ()

    @property
    def axes(self) -> tuple[str, str]:
        return _AXES[0] if "lat" in self.columns else _AXES[1]

    def name(self, role: str) -> ColumnName:
        index = self.columns[role]
        return parse_name(self.names[index] if index < len(self.names) else "")

    def label(self, role: str) -> str:
        index = self.columns[role]
        named = index < len(self.header) and self.header[index].strip()
        return f"column {quoted(named) if named else index + 1}"

    def holds_position(self, cells: Sequence[str]) -> bool:
        indices = [self.columns[role] for role in self.axes]
        return max(indices) < len(cells) and all(is_numeric(cells[i]) for i in indices)


def find_layout(head: list[Row], named: Mapping[str, str], *, spaced: bool = False) -> Layout:
    """Raises AmbiguousColumnsError unless the header or `named` settles the position's columns.

    In a `spaced` table a name of two words shifts the rest, so the header must match the rows.
    """
    numeric = [sum(map(is_numeric, row.cells[:MAX_COLUMNS])) for row in head]
    layouts = []
    for i, row in enumerate(head):
        if numeric[i] < 2 and (layout := _layout_under(head, i, row.cells, named, numeric)):
            widths = [len(row.cells) for row in head[i + 1 :] if layout.holds_position(row.cells)]
            if not spaced or len(layout.header) == max(widths, default=0):
                layouts.append(layout)
    if not layouts or all(
        column.isdecimal() for column in named.values() if column != UNUSED_COLUMN
    ):
        layouts += filter(None, [_layout_under(head, -1, [], named, numeric)])
    if not layouts:
        raise ambiguity(_why_unknown(head, named), head)
    # Titles may look like a header too: the true one is the last before the first position.
    first_position = next(
        (i for i, row in enumerate(head) if any(_reaches(lay, i, row) for lay in layouts)), None
    )
    if first_position is None:
        return layouts[0]
    fitting = [lay for lay in layouts if _reaches(lay, first_position, head[first_position])]
    width = len(head[first_position].cells)
    return max(fitting, key=lambda lay: (_is_header_of(lay, width), lay.start))


def ambiguity(cause: str, head: list[Row], layout: Layout | None = None) -> AmbiguousColumnsError:
    header, start = (layout.header, layout.start) if layout else _likely_header(head)
    shown = [header, *(row.cells for row in head[start : start + _SHOWN_ROWS])]
    header, *rows = ([c.strip()[:_SHOWN_CHARACTERS] for c in row[:MAX_COLUMNS]] for row in shown)
    return AmbiguousColumnsError(f"{cause}. {_HOW_TO_NAME}", header, rows)


def _reaches(layout: Layout, index: int, row: Row) -> bool:
    return index >= layout.start and layout.holds_position(row.cells)


def _is_header_of(layout: Layout, width: int) -> bool:
    return sum(bool(cell.strip()) for cell in layout.header) > width / 2


def _likely_header(head: list[Row]) -> tuple[list[str], int]:
    """The row before the first with numbers, if it is about as wide."""
    for i, row in enumerate(head):
        if sum(map(is_numeric, row.cells[:MAX_COLUMNS])) >= 2:
            above = head[i - 1].cells if i else []
            return (above if sum(map(bool, above)) >= 2 else []), i
    return [], 0


def _why_unknown(head: list[Row], named: Mapping[str, str]) -> str:
    header, start = _likely_header(head)
    for role, column in named.items():
        if column != UNUSED_COLUMN and _index_of(column, header, MAX_COLUMNS) is None:
            return f"there is no column {quoted(column)} for {role}"
    if named.keys() & _POSITION_ROLES:
        return "the named columns hold no positions"
    if not header:
        return f"line {head[start].line}: the table has no header to tell its columns apart"
    if len(header) != len(head[start].cells):
        counts = f"{len(header)} names for {len(head[start].cells)} columns"
        return f"line {head[start - 1].line}: the header has {counts}"
    found = ", ".join(quoted(cell.strip()) for cell in header[:12])
    return f"line {head[start - 1].line}: no latitude and longitude, or x and y, among {found}"


def _layout_under(
    head: list[Row], at: int, header: list[str], named: Mapping[str, str], numeric: list[int]
) -> Layout | None:
    header = header[:MAX_COLUMNS]
    if header[:1] in (["#"], ["%"]) and at + 1 < len(head):
        # Between spaces, a comment sign before the names looks like a column of its own.
        header = header[len(header) > len(head[at + 1].cells) :]
    width = max((len(row.cells) for row in head[at + 1 :]), default=len(header))
    columns = {}
    for role, column in named.items():
        if column != UNUSED_COLUMN:
            if (index := _index_of(column, header, width)) is None:
                return None
            columns[role] = index
    if len(set(columns.values())) < len(columns):
        raise ambiguity("one column is named for two roles", head)
    free = {i: parse_name(cell) for i, cell in enumerate(header) if i not in columns.values()}
    if not columns.keys() & _POSITION_ROLES:
        position = _position_columns(free, head, at)
        if position is None:
            return None
        columns |= position
    if columns.keys() & {"heading", "yaw"}:
        named = {"heading": UNUSED_COLUMN, "yaw": UNUSED_COLUMN, **named}
    others, warnings = _other_columns(free, header, named)
    names, start = header, at + 1
    if header and start < len(head) and _is_units_row(head[start].cells, numeric[start]):
        units = head[start].cells + [""] * len(header)
        names, start = [f"{a} ({b})" for a, b in zip(header, units, strict=False)], start + 1
    return Layout(header, names, others | columns, start, warnings)


def _is_units_row(cells: list[str], numeric_cells: int) -> bool:
    roles = {parse_name(cell).role for cell in cells[:MAX_COLUMNS]}
    return not numeric_cells and not any(roles.issuperset(axes) for axes in _AXES)


def _index_of(column: str, header: list[str], width: int) -> int | None:
    matches = [i for i, cell in enumerate(header) if cell.strip().casefold() == column.casefold()]
    if len(matches) == 1:
        return matches[0]
    if column.isdecimal() and len(column) < 6 and 1 <= int(column) <= width:
        return int(column) - 1
    return None


def _position_columns(
    names: dict[int, ColumnName], head: list[Row], at: int
) -> dict[str, int] | None:
    """Latitude and longitude need no CRS, so they go before a grid's coordinates."""
    for axes in _AXES:
        for rank in range(3):
            found = {
                role: [i for i, name in names.items() if name[:2] == (role, rank)] for role in axes
            }
            if not all(found.values()):
                continue
            columns = {role: indices[0] for role, indices in found.items()}
            for role, indices in found.items():
                if len(indices) > 1:
                    numbers = " and ".join(str(i + 1) for i in indices)
                    cause = f"line {head[at].line}: columns {numbers} could each be the {role}"
                    raise ambiguity(cause, head, Layout(head[at].cells, [], columns, at + 1))
            return columns
    return None


def _other_columns(
    names: dict[int, ColumnName], header: list[str], named: Mapping[str, str]
) -> tuple[dict[str, int], tuple[str, ...]]:
    columns: dict[str, int] = {}
    warnings = []
    for i, name in sorted(names.items(), key=lambda item: item[1].rank):
        if name.role is None or name.role in _POSITION_ROLES or name.role in named:
            continue
        if columns.setdefault(name.role, i) != i and name.role in ("alt", "heading"):
            used, unused = (quoted(header[j].strip()) for j in (columns[name.role], i))
            warnings.append(f"column {used} was taken as the {name.role}, and not {unused}")
    if "alt" not in columns and "alt" not in named:
        warnings += [
            f"column {quoted(header[i].strip())} was not taken as the altitude; if it is, name it"
            for i, name in names.items()
            if any(len(word) > 2 and parse_name(word).role == "alt" for word in name.words)
        ][:1]
    return columns, tuple(warnings)
