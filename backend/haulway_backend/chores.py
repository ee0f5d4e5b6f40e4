"""Work that goes on in the background for as long as the server runs."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress

log = logging.getLogger(__name__)

_PAUSE_AFTER_FAILURE_S = 1.0


class Chore:
    """Does a piece of work every period, or sooner when woken. A failure never ends it."""

    def __init__(self, work: Callable[[], Awaitable[None]], period_s: float) -> None:
        self._work = work
        self._period_s = period_s
        self._woken = asyncio.Event()

    def wake(self) -> None:
        self._woken.set()

    async def run(self) -> None:
        while True:
            self._woken.clear()
            try:
                await self._work()
            except Exception:
                log.exception("%s failed, and will be tried again", self._work.__qualname__)
                await asyncio.sleep(_PAUSE_AFTER_FAILURE_S)
            with suppress(TimeoutError):
                async with asyncio.timeout(self._period_s):
                    await self._woken.wait()
