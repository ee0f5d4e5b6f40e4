"""numba's compiler with the project's settings, typed so that callers stay checked."""

import inspect
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first call and cache on disk if there is a place for it.

    Division by zero gives inf or NaN, as in NumPy. A compiled function may call others in its own
    folder only.
    """
    # numba's cache overlooks a change to a callee in another file, and would run the old code
    # after an upgrade. It names its files after the function, so the name carries a digest.
    function.__qualname__ += _folder_digest(Path(inspect.getfile(function)).parent)
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # A service's user may write neither the install nor a home.
        return cast(Function, numba.njit(error_model="numpy")(function))


@cache
def _folder_digest(folder: Path) -> str:
    sources = (file.read_bytes() for file in sorted(folder.glob("*.py")))
    return f"_{zlib.crc32(b''.join(text for text in sources if b'@compiled' in text)):08x}"
