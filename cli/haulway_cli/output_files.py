"""The files that a command writes."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from haulway.errors import InputError


def refuse_overwriting(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    """No output may be an input, or another output, under any of its names."""
    taken = [file for file in inputs if file]
    for file in filter(None, outputs):
        if any(_same(file, other) for other in taken):
            raise InputError(f"{file}: writing it would overwrite another file of this command")
        taken.append(file)


@contextmanager
def writing(file: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{file}: cannot write it: {error.strerror}") from None


def _same(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return first.resolve() == second.resolve()
