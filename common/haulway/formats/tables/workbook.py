"""Tables in an xlsx workbook."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from io import BytesIO
from itertools import islice
from typing import Any
from zipfile import ZipFile

from haulway.errors import InputError
from haulway.formats.options import ReadOptions
from haulway.formats.refusals import AmbiguousColumnsError, check_points, quoted
from haulway.formats.tables.layout import HEAD_ROWS, MAX_COLUMNS, Row, find_layout
from haulway.formats.tables.table import read_table
from haulway.formats.text import without_wide_encoding
from haulway.recording import Recording

_EXCEL_ROWS = 1_048_576
_MAX_SHEETS = 50
_MAX_CELL_CHARACTERS = 200


def read_workbook(files: dict[str, bytes], options: ReadOptions) -> Recording:
    """The sheet that `options` names, or the first with positions. `files` are the zip's parts."""
    sheets = _sheets(files)
    if options.sheet is not None:
        titles = ", ".join(quoted(sheet.title) for sheet in sheets[:_MAX_SHEETS])
        sheets = [sheet for sheet in sheets if sheet.title.casefold() == options.sheet.casefold()]
        if not sheets:
            raise InputError(f"there is no sheet {quoted(options.sheet)}, only {titles}")
    tables, refusals = [], []
    for sheet in sorted(sheets, key=lambda sheet: sheet.sheet_state != "visible")[:_MAX_SHEETS]:
        rows = _rows(sheet)
        if head := list(islice(rows, HEAD_ROWS)):
            try:
                tables.append((sheet.title, head, rows, find_layout(head, options.columns)))
            except AmbiguousColumnsError as error:
                refusals.append((len(head), error))
    if not tables:
        empty = 0, InputError("the workbook is empty")
        raise max(refusals, key=lambda refusal: refusal[0], default=empty)[1]
    title, head, rows, layout = tables[0]
    notes = [
        f"sheet {quoted(title)} was read; {quoted(other[0])} has positions too (--sheet)"
        for other in tables[1:]
    ]
    return read_table("xlsx", head, rows, layout, options, comma_separated=False, warnings=notes)


@contextmanager
def _damage_refused() -> Iterator[None]:
    """openpyxl meets a damaged part with whatever exception its code runs into."""
    try:
        yield
    except Exception as error:
        raise InputError(f"the workbook is damaged ({quoted(error)})") from None


def _sheets(files: dict[str, bytes]) -> list[Any]:
    from openpyxl import load_workbook  # Slow to import, and most files don't need it.

    # Packed again without compression, no part can be larger than it was found to be.
    repacked = BytesIO()
    with ZipFile(repacked, "w") as archive:
        for name, part in files.items():
            plain = without_wide_encoding(part)
            if b"<!DOCTYPE" in plain and not name.startswith("xl/media/"):
                raise InputError("XML entities and document types are not allowed")
            check_points(plain.count(b"</c></row>") - HEAD_ROWS)
            archive.writestr(name, part)
    with _damage_refused(), warnings.catch_warnings(action="ignore"):
        return list(load_workbook(repacked, True, data_only=True, keep_links=False).worksheets)


def _rows(sheet: Any) -> Iterator[Row]:
    with _damage_refused():
        # The size that a sheet declares is often wrong.
        sheet.reset_dimensions()
        values = sheet.iter_rows(max_row=_EXCEL_ROWS, max_col=MAX_COLUMNS, values_only=True)
        for number, row in enumerate(values, start=1):
            if remaining := len(row) - row.count(None):
                cells = []
                for value in row:
                    cells.append(_text(value))
                    if not (remaining := remaining - (value is not None)):
                        break
                if any(map(str.strip, cells)):
                    yield Row(number, cells)


def _text(value: object) -> str:
    if isinstance(value, float):
        # With three decimals, it could be taken for a whole number with a thousands separator.
        return (
            f"{value!r}0" if repr(value)[-4:-3] == "." and "e" not in repr(value) else repr(value)
        )
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return _text(value.total_seconds())
    return "" if value is None else str(value)[:_MAX_CELL_CHARACTERS]
