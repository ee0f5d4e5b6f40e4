"""A thread that reads one device into a bounded queue, and reopens the device when it fails."""

import logging
import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from contextlib import suppress
from typing import Generic, Self, TypeVar

from haulway.errors import InputError

READ_TIMEOUT_S = 0.1
REOPEN_PERIOD_S = 0.25
# A peer that lost power never closes its end of a TCP connection; silence is the only sign.
NETWORK_SILENCE_S = 3.0

Item = TypeVar("Item")
log = logging.getLogger(__name__)


class Reader(ABC, Generic[Item]):
    """A context manager. Entering raises InputError if the device cannot be opened; after that
    nothing raises, and `problem` says why the device is away. A full queue drops its oldest."""

    def __init__(self, name: str, capacity: int, *, networked: bool) -> None:
        self.name = name
        self.problem: str | None = None
        self._networked = networked
        self._tried_s = 0.0
        self._queue: deque[Item] = deque(maxlen=capacity)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def __enter__(self) -> Self:
        try:
            self._open()
        except Exception as error:  # Each driver raises its own kinds.
            raise InputError(f"cannot open {self.name}: {describe(error)}") from None
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join(timeout=2.0)

    def drain(self) -> list[Item]:
        """All that arrived since the last call, oldest first. It never waits."""
        return [self._queue.popleft() for _ in range(len(self._queue))]

    @abstractmethod
    def _open(self) -> None: ...

    @abstractmethod
    def _read(self) -> Item | None:
        """Wait for up to `READ_TIMEOUT_S`. Raise if the device has gone."""

    @abstractmethod
    def _close(self) -> None: ...

    def _run(self) -> None:
        while True:
            try:
                self._read_until_closing()
            except Exception as error:
                if self.problem is None:
                    log.warning("lost %s: %s; reopening it", self.name, describe(error))
                self.problem = describe(error)
            with suppress(Exception):
                self._close()
            if not self._reopen():
                return

    def _read_until_closing(self) -> None:
        heard_s = time.monotonic()
        while not self._closing.is_set():
            item = self._read()
            if item is not None:
                self._queue.append(item)
                heard_s = time.monotonic()
                if self.problem is not None:
                    self.problem = None
                    log.info("%s is back", self.name)
            elif self._networked and time.monotonic() - heard_s > NETWORK_SILENCE_S:
                raise TimeoutError(f"silent for {NETWORK_SILENCE_S:.0f} s")

    def _reopen(self) -> bool:
        """False once the reader is closing."""
        # A device that worked until now is tried at once: a bus that only fell silent may
        # still be carrying the commands that steer the truck to its stop.
        delay_s = 0.0 if time.monotonic() - self._tried_s > 1.0 else REOPEN_PERIOD_S
        while not self._closing.wait(delay_s):
            self._tried_s, delay_s = time.monotonic(), REOPEN_PERIOD_S
            try:
                self._open()
            except Exception as error:
                self.problem = describe(error)
            else:
                return True
        return False


def describe(error: BaseException) -> str:
    """The innermost cause, which drivers tend to wrap in several layers of their own words."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, OSError) and cause.strerror:
            error = cause
        cause = cause.__cause__ or cause.__context__
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    return str(error) or type(error).__name__
