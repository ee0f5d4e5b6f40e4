"""Tables as text, between commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections.abc import Iterator
from io import StringIO
from itertools import islice

from haulway.errors import InputError
from haulway.formats.options import ReadOptions
from haulway.formats.refusals import AmbiguousColumnsError, LimitError, check_points
from haulway.formats.tables.cells import is_numeric
from haulway.formats.tables.layout import HEAD_ROWS, MAX_COLUMNS, Layout, Row, find_layout
from haulway.formats.tables.table import read_table
from haulway.recording import Recording

_DELIMITERS = "\t;|, "
_MAX_LINE_CHARACTERS = 65_536
_LONG_LINE = re.compile(rf"^[^\n]{{{_MAX_LINE_CHARACTERS}}}", re.MULTILINE)
_FILLED_LINE = re.compile(r"^[^\w\n]*+\w", re.MULTILINE)
# Between spaces, a bracketed unit belongs to the name before it.
_SPACED_CELL = re.compile(r'"([^"]*+)"(?!\S)|(\S++(?: [(\[][^\s)\]]*+[)\]])?)')


def read_delimited(text: str, options: ReadOptions) -> Recording:
    if _LONG_LINE.search(text):
        raise LimitError(f"a line is over a table's limit of {_MAX_LINE_CHARACTERS:,} characters")
    check_points(sum(1 for _ in _FILLED_LINE.finditer(text)) - HEAD_ROWS)
    delimiter, layout = _best_delimiter(text[: 16 * _MAX_LINE_CHARACTERS], options)
    text, warnings = _without_cut_line(text, delimiter, layout)
    rows = _rows(text, delimiter)
    head = list(islice(rows, HEAD_ROWS))
    format = "tsv" if delimiter == "\t" else "csv"
    return read_table(
        format, head, rows, layout, options, comma_separated=delimiter == ",", warnings=warnings
    )


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that aren't blank."""
    if delimiter == " ":
        for number, line in enumerate(StringIO(text), start=1):
            if cells := [a or b for a, b in _SPACED_CELL.findall(line)]:
                yield Row(number, cells)
        return
    reader = csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            # A quote that is never closed would swallow the rows after it without a word.
            if reader.line_num > number and any(_holds_rows(cell, delimiter) for cell in cells):
                raise csv.Error
            if cells and (cells[0].strip() or any(map(str.strip, cells))):
                yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {number}: a quotation mark is not closed") from None


def _holds_rows(cell: str, delimiter: str) -> bool:
    lines = cell.split("\n", 4)[1:4]
    return any(sum(map(is_numeric, line.split(delimiter, MAX_COLUMNS))) >= 2 for line in lines)


def _best_delimiter(text: str, options: ReadOptions) -> tuple[str, Layout]:
    """The one under which most of the first rows hold a position, or else numbers."""
    found: list[tuple[int, str, Layout]] = []
    refusals: list[tuple[int, InputError]] = []
    for delimiter in filter(text.__contains__, _DELIMITERS):
        head: list[Row] = []
        try:
            head.extend(islice(_rows(text, delimiter), HEAD_ROWS))
        except InputError as error:
            refusals.append((HEAD_ROWS, error))
            continue
        try:
            layout = find_layout(head, options.columns, spaced=delimiter == " ") if head else None
        except AmbiguousColumnsError as error:
            numeric = sum(sum(map(is_numeric, row.cells[:MAX_COLUMNS])) >= 2 for row in head)
            refusals.append((numeric, error))
            continue
        if layout is not None:
            positions = sum(layout.holds_position(row.cells) for row in head[layout.start :])
            found.append((positions, delimiter, layout))
    if found:
        _, delimiter, layout = max(found, key=lambda candidate: candidate[0])
        return delimiter, layout
    numeric, refusal = max(refusals, key=lambda candidate: candidate[0], default=(0, None))
    if refusal is None or not numeric:
        raise InputError(
            "no positions were found: this is not NMEA, GPX, KML, GeoJSON or RTKLIB .pos, "
            "nor a table with numbers"
        )
    raise refusal


def _without_cut_line(text: str, delimiter: str, layout: Layout) -> tuple[str, list[str]]:
    """A number that lost its last digits would still read as a number, in another place."""
    *earlier, last = text[-_MAX_LINE_CHARACTERS:].rsplit("\n", 12)
    try:
        *others, final = (row.cells for row in _rows("\n".join([*earlier[1:], last]), delimiter))
    except (InputError, ValueError):
        return text, []
    others = [cells for cells in others if layout.holds_position(cells)]
    if not last.strip() or not others or not any(map(is_numeric, final[:MAX_COLUMNS])):
        return text, []
    fewer_cells = len(final) < min(map(len, others))
    decimals = {_decimals(cells[-1]) for cells in others}
    fewer_digits = (
        len(final) - 1 in layout.columns.values()
        and len(others) > 3
        and len(decimals) == 1
        and bool(final[-1])
        and _decimals(final[-1]) < min(decimals) - 1
    )
    if not (fewer_cells or fewer_digits):
        return text, []
    number = text.count("\n") + 1
    return text[: -len(last)], [f"line {number}, the last, is cut short and was left out"]


def _decimals(cell: str) -> int:
    found = re.search(r"[.,](\d*)\D*$", cell[-40:])
    return len(found[1]) if found else 0
