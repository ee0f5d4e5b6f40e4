"""The all-stop. Trucks hear of a stop before it is stored, and of a clearing only after."""

from collections.abc import Awaitable, Callable

from haulway_backend.bus import Bus
from haulway_backend.site.schemas import AllStop
from haulway_backend.store.base import utc_now
from haulway_backend.topics import ALL_STOP

# Writes take turns in the order of their calls, so the last one called is the one that stays.
Store = Callable[[AllStop], Awaitable[AllStop]]


class Latch:
    def __init__(self, bus: Bus, state: AllStop) -> None:
        self._bus = bus
        self._stops = 0
        self.state = state
        bus.subscribe(ALL_STOP, self._follow)

    async def set(self, by: str, store: Store) -> AllStop:
        state = self.state if self.state.active else AllStop(active=True, by=by, since=utc_now())
        self._bus.publish(ALL_STOP, state)
        return await store(state)

    async def clear(self, by: str, store: Store) -> AllStop:
        """A stop that comes while the clearing is being stored stands."""
        stops = self._stops
        state = await store(AllStop(active=False, by=by, since=utc_now()))
        if stops == self._stops:
            self._bus.publish(ALL_STOP, state)
        return self.state

    def _follow(self, state: AllStop) -> None:
        self.state = state
        self._stops += state.active
