"""The error that every part raises for input that a person can mend."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message names the file, the line and the cause, as far as they are known."""


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Puts the file's name before the message of an `InputError`, which keeps its kind."""
    try:
        yield
    except InputError as error:
        error.args = (f"{source}: {error}",)
        raise
