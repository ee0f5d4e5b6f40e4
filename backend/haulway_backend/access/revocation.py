"""Closes the sockets of credentials that have been revoked or have expired."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from haulway_backend.access.credentials import still_valid
from haulway_backend.bus import Bus
from haulway_backend.chores import Chore
from haulway_backend.live.schemas import LiveChanged
from haulway_backend.store.database import Database
from haulway_backend.topics import CHANGES

# The command line revokes behind the server's back, so the database is asked as well.
_PERIOD_S = 1.0


class Revocations:
    def __init__(self, database: Database, bus: Bus) -> None:
        self._database = database
        self._sockets: dict[Callable[[], None], int] = {}
        self.chore = Chore(self._check, _PERIOD_S)
        bus.subscribe(CHANGES, self._on_change)

    @contextmanager
    def watching(self, credential_id: int, close: Callable[[], None]) -> Iterator[None]:
        self._sockets[close] = credential_id
        try:
            yield
        finally:
            del self._sockets[close]

    def _on_change(self, notice: LiveChanged) -> None:
        if notice.subject in ("account", "token", "truck"):
            self.chore.wake()

    async def _check(self) -> None:
        if sockets := dict(self._sockets):
            valid = await self._database.read(still_valid, set(sockets.values()))
            for close, credential_id in sockets.items():
                if credential_id not in valid:
                    close()
