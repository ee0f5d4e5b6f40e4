"""Sorts the rows under a header into waypoints and the rest, and keeps the cells that matter."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from haulway.errors import InputError
from haulway.formats.refusals import check_points, counted
from haulway.formats.tables.cells import MISSING, is_numeric, tidy
from haulway.formats.tables.layout import Layout, Row

_SUMMARY = re.compile(
    r"\s*(sub)?(totals?|totais|totales|sum|soma|suma|average|avg|mean|m[eé]dia|promedio|count"
    r"|m[ií]n(imum|imo)?|m[aá]x(imum|imo)?)\s*:?\s*",
    re.IGNORECASE,
)
# "#12" and a spreadsheet's "#DIV/0!" are values, not comments.
_HASH_VALUE = re.compile(r"#\d*|#[A-Z/0]+[!?]|#N/[AD]")


@dataclass
class Body:
    """`restarts` are the rows before which the header stood again, as in files joined together."""

    cells: dict[str, list[str]]
    lines: list[int] = field(default_factory=list)
    restarts: list[int] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_body(rows: Iterable[Row], layout: Layout, columns: dict[str, int], ragged: bool) -> Body:
    """Unless rows may be `ragged`, one wider than the header has slipped, and is refused."""
    body = Body({role: [] for role in columns})
    targets = [(body.cells[role].append, index) for role, index in columns.items()]
    x, y = (columns[role] for role in layout.axes)
    needed = max(columns.values()) + 1
    width = 0 if ragged else len(layout.header)
    skipped: list[int] = []
    words_at: Row | None = None
    for row in rows:
        line, cells = row
        if len(cells) < needed:
            cells = cells + [""] * (needed - len(cells))
        plain = cells[x][-1:].isdigit() and cells[y][-1:].isdigit() and cells[0][-1:].isdigit()
        if not plain or cells[0][0] in "#%":
            kind = _kind(cells, layout, x, y)
            if kind == "header":
                body.restarts.append(len(body.lines))
            elif kind != "position":
                skipped.append(line)
                words_at = words_at or (row if kind == "words" else None)
            if kind != "position":
                continue
        if words_at and body.lines:
            # Words among the positions are no footer. Kept, they are refused with their line.
            line, cells = words_at.line, words_at.cells + [""] * needed
        elif 0 < width < len(cells) and any(map(str.strip, cells[width:])):
            raise InputError(
                f"line {line}: {len(cells)} cells under a header of {width}. Is the separator "
                "also used inside the cells, as a decimal comma?"
            )
        words_at = None
        body.lines.append(line)
        for append, index in targets:
            append(cells[index])
        check_points(len(body.lines))
    if skipped:
        rows_text = counted(len(skipped), "row")
        body.warnings.append(f"left out {rows_text} without a position, from line {skipped[0]}")
    return body


def _kind(cells: list[str], layout: Layout, x: int, y: int) -> str:
    """A "position", the "header" again, a "note", or "words" where the position should be."""
    header = layout.header
    if max(x, y) < len(header) and (cells[x], cells[y]) == (header[x], header[y]):
        return "header"
    first = cells[0].lstrip()
    if _SUMMARY.fullmatch(first[:40]):
        return "note"
    if first.startswith(("#", "%", "//")) and not _HASH_VALUE.fullmatch(first[:40].rstrip()):
        return "note"
    if any(tidy(cells[i]).casefold() in MISSING for i in (x, y)):
        return "note"
    return "position" if is_numeric(cells[x]) or is_numeric(cells[y]) else "words"
