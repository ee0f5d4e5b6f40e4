"""XML as a stream of events, so that no tree is built. Entities are refused."""

import re
from collections.abc import Callable
from math import isfinite
from xml.parsers import expat

from haulway.errors import InputError
from haulway.formats.refusals import LimitError, quoted

_MAX_DEPTH = 200
_DECLARATION = re.compile(r"\s*+(?:<\?xml[^>]*+>)?")

OnStart = Callable[[list[str], dict[str, str]], None]
OnEnd = Callable[[list[str], str], None]


def walk_xml(text: str, on_start: OnStart, on_end: OnEnd) -> None:
    """Both get the open elements' names, without prefixes; then the attributes, or the text."""
    names: list[str] = []
    pieces: list[str] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        names.append(name.rpartition(":")[2])
        if len(names) > _MAX_DEPTH:
            raise LimitError(f"the XML is over the limit of {_MAX_DEPTH} nested elements")
        pieces.clear()
        on_start(names, attributes)

    def end(_: str) -> None:
        on_end(names, "".join(pieces))
        names.pop()
        pieces.clear()

    def refuse(*_: object) -> None:
        raise InputError("XML entities and attribute defaults are not allowed")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = pieces.append
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse
    # The text is decoded already, and editors put blank lines before the declaration.
    body = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text, count=1)
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        cause = f"the XML is cut short or damaged ({expat.ErrorString(error.code)})"
        raise InputError(f"line {error.lineno}: {cause}") from None
    except InputError as error:
        error.args = (f"line {parser.CurrentLineNumber}: {error}",)
        raise


def xml_number(text: str, what: str) -> float:
    """Some programs write the decimal comma of their language."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        raise InputError(f"{what} {quoted(text.strip())} is not a number") from None
    return value if isfinite(value) else float("nan")
