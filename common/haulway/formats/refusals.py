"""The limits on a file, and the refusals that a caller may want to tell apart."""

from collections.abc import Sequence

from haulway.errors import InputError
from haulway.recording import MAX_WAYPOINTS

MAX_FILE_BYTES = 100_000_000

_QUOTED_CHARACTERS = 40


class LimitError(InputError):
    """The file is past a stated limit."""


class AmbiguousColumnsError(InputError):
    """A table whose columns a person must name.

    `header` (empty if there is none) and `rows`, the first few, are there to be shown to them.
    """

    def __init__(
        self, message: str, header: Sequence[str] = (), rows: Sequence[Sequence[str]] = ()
    ) -> None:
        super().__init__(message)
        self.header = list(header)
        self.rows = [list(row) for row in rows]


def check_size(size_bytes: int, what: str = "the file") -> None:
    if size_bytes > MAX_FILE_BYTES:
        raise LimitError(f"{what} is over the limit of {MAX_FILE_BYTES // 10**6} MB")


def check_points(count: int) -> None:
    if count > MAX_WAYPOINTS:
        raise LimitError(f"the recording is over the limit of {MAX_WAYPOINTS:,} points")


def quoted(text: object) -> str:
    """A piece of a file, made short and printable for a message."""
    text = str(text)
    return repr(text if len(text) <= _QUOTED_CHARACTERS else text[:_QUOTED_CHARACTERS] + "...")


def counted(count: int, noun: str) -> str:
    plural = "es" if noun.endswith("x") else "s"
    return f"{count:,} {noun}{'' if count == 1 else plural}"
