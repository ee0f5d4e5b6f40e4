"""Numbers and angles as people type them."""

import re
from collections.abc import Iterable
from math import nan

MISSING = frozenset(
    ("", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "n/d", "#n/d", "nd", "s/d", "null", "none")
) | {"nan", "-nan", "\\n"}

_MAX_CELL_CHARACTERS = 64
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–‐", "-")  # noqa: RUF001
    | dict.fromkeys("\xa0\u202f\u2009", " ")
    | dict.fromkeys("\u200b\u200e\u200f", "")
    | {chr(0xFEE0 + ord(sign)): sign for sign in "0123456789+-.,"}  # Full-width forms.
    | dict.fromkeys("º˚", "°")
    | dict.fromkeys("′’‘´", "'")  # noqa: RUF001
    | dict.fromkeys("″”“", '"')
)
_PLAIN = re.compile(r"[-+]?(?:\d+(?:([.,])\d*)?|([.,])\d+)(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_UNIT_AFTER = re.compile(r"(.*?\d) ?(°|[a-zA-Z]{1,7})")
_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([NSEWLO]?) *([-+]?) *{_PART} *[°D]?(?:(?<!\d):? *{_PART}|:{_PART})?"
    rf" *['M]?(?:(?<!\d):? *{_PART}|:{_PART})? *(?:\"|'')? *([NSEWLO]?)"
)
_HEMISPHERES = {"lat": {"N": 1, "S": -1}, "lon": {"E": 1, "L": 1, "W": -1, "O": -1}}


class CellError(ValueError):
    """Its text continues a sentence that begins with the cell."""


class HemisphereError(CellError):
    """The cell's letter belongs to another axis."""


def tidy(cell: str) -> str:
    """Without typographic signs, or the ' and ="..." that keep a spreadsheet from converting it."""
    cell = " ".join(cell[: 4 * _MAX_CELL_CHARACTERS].translate(_TYPOGRAPHY).split())
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:].removesuffix("'") if cell.startswith("'") else cell


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the first telling cell uses. "1,234" doesn't tell."""
    for cell in map(tidy, cells):
        plain, grouped = _PLAIN.fullmatch(cell), _GROUPED.fullmatch(cell)
        if plain and not grouped and (mark := plain[1] or plain[2]):
            return mark
        if grouped and not plain and (grouped[2] or grouped[1] in ".,"):
            return grouped[2] or ("," if grouped[1] == "." else ".")
    return None


def number(cell: str, mark: str | None) -> float:
    """`mark` settles "1,234" and "1.234"; without one, the first is refused."""
    plain, grouped = _PLAIN.fullmatch(cell), _GROUPED.fullmatch(cell)
    if plain and grouped and mark is None and grouped[1] == ",":
        raise CellError("may have a decimal comma or a thousands separator: remove the doubt")
    if plain and (not grouped or grouped[1] == (mark or ".")):
        return float(cell.replace(",", "."))
    if grouped:
        return float(cell.replace(grouped[1], "").replace(",", "."))
    raise CellError("is not a number")


def measure(cell: str, mark: str | None, units: dict[str, float], factor: float) -> float:
    """A number times `factor`, or times the factor of a unit that follows it. NaN if missing."""
    cell = tidy(cell)
    if cell.casefold() in MISSING:
        return nan
    if cell[-1].isdigit() or not (found := _UNIT_AFTER.fullmatch(cell)):
        return number(cell, mark) * factor
    unit = found[2].lower().replace("°", "deg")
    if unit not in units:
        raise CellError("has a unit that doesn't fit the column")
    return number(found[1], mark) * units[unit]


def degrees(cell: str, role: str) -> float:
    """Decimal degrees, or degrees, minutes and seconds, with a sign or a hemisphere's letter."""
    cell = tidy(cell)
    if cell.casefold() in MISSING:
        return nan
    if _PLAIN.fullmatch(cell):
        return float(cell.replace(",", "."))
    if re.search(r"\d ?m ?\d[\d.,]*s", cell):  # 6d03m12.5s: that s is seconds, not south.
        cell = re.sub(r"(?<=\d)s", '"', cell, count=1)
    found = len(cell) <= _MAX_CELL_CHARACTERS and _SEXAGESIMAL.fullmatch(cell.upper())
    if not found or (found[1] and found[8]):
        raise CellError("is not an angle in degrees")
    texts = [text.replace(",", ".") for text in found.groups()[2:7] if text]
    whole, *parts = map(float, texts)
    if any(part > 60 for part in parts) or any("." in text for text in texts[:-1]):
        raise CellError("is not degrees, minutes and seconds")
    size = whole + sum(part / 60**place for place, part in enumerate(parts, start=1))
    return size * hemisphere_sign(found[1] or found[8], role, negative=found[2] == "-")


def hemisphere_sign(letter: str, role: str, negative: bool) -> int:
    if not letter:
        return -1 if negative else 1
    sign = _HEMISPHERES.get(role, {}).get(letter)
    if sign is None:
        raise HemisphereError(f"has the letter {letter}, which is not for a {role} column")
    if negative and sign > 0:
        raise CellError(f"has both a minus sign and the letter {letter}")
    return sign


def is_numeric(cell: str) -> bool:
    """Whether it could be a coordinate of any kind."""
    cell = tidy(cell)
    bare = found[1] if (found := _UNIT_AFTER.fullmatch(cell)) else cell
    if _PLAIN.fullmatch(bare) or _GROUPED.fullmatch(bare):
        return True
    return len(cell) <= _MAX_CELL_CHARACTERS and bool(
        _SEXAGESIMAL.fullmatch(re.sub(r"(?<=\d)s", '"', cell).upper())
    )
