"""Runs dispatch on the server: a round each second, and at once when something has changed."""

import asyncio
import logging
from collections.abc import Awaitable, Callable

from haulway_backend.audit.change import SERVER, Change, commit
from haulway_backend.bus import Bus
from haulway_backend.chores import Chore
from haulway_backend.dispatch import actions
from haulway_backend.dispatch.actions import Action, Plan
from haulway_backend.dispatch.desk import Desk
from haulway_backend.dispatch.reading import Bookkeeper
from haulway_backend.dispatch.survey import Sighting
from haulway_backend.fleet.client import FleetClient
from haulway_backend.hauls import service as hauls
from haulway_backend.live.schemas import LiveChanged
from haulway_backend.missions import planning
from haulway_backend.missions import service as missions
from haulway_backend.missions.schemas import Mission, NewMission, Preview
from haulway_backend.store.database import Database
from haulway_backend.topics import CHANGES
from haulway_backend.trucks.roster import Roster
from haulway_backend.web.problems import ProblemError

log = logging.getLogger(__name__)

_PERIOD_S = 1.0
# However much changes, rounds leave the server this long in between.
_REST_S = 0.1


class Dispatcher:
    def __init__(
        self, database: Database, bus: Bus, roster: Roster, keeper: Bookkeeper, fleet: FleetClient
    ) -> None:
        self._database = database
        self._bus = bus
        self._roster = roster
        self._keeper = keeper
        self._fleet = fleet
        # One at a time, or two missions would choose the same free truck.
        self._turn = asyncio.Lock()
        self.chore = Chore(self._round, _PERIOD_S)
        bus.subscribe(CHANGES, self._on_change)

    def as_leader(self, database: Database, bus: Bus) -> "Dispatcher":
        """One whose rounds can change nothing once this server has lost the lead."""
        leaders = Dispatcher(database, bus, self._roster, self._keeper, self._fleet)
        leaders._turn = self._turn
        return leaders

    async def preview(self, asked: NewMission) -> Preview:
        return await self._database.scan(planning.preview, self._keeper, asked, self._seen())

    async def create(
        self, asked: NewMission, store: Callable[[Plan], Awaitable[Mission]]
    ) -> Mission:
        async with self._turn:
            plan = await self._database.scan(planning.plan, self._keeper, asked, self._seen())
            mission = await store(plan)
        await self._fleet.sync()
        return mission

    def _seen(self) -> dict[int, Sighting]:
        roster = self._roster
        return {
            truck_id: Sighting(heard.status, roster.pose(truck_id))
            for truck_id in roster.names
            if (heard := roster.online(truck_id))
        }

    def _on_change(self, notice: LiveChanged) -> None:
        if notice.subject in ("mission", "haul", "rule", "station", "truck"):
            self.chore.wake()

    async def _round(self) -> None:
        async with self._turn:
            decided = await self._decide()
            for action in decided:
                try:
                    await commit(self._database, self._bus, SERVER, _carry_out, action)
                except ProblemError as overtaken:
                    log.info("Dispatch was overtaken by an edit, and tries again: %s", overtaken)
        if decided:
            await self._fleet.sync()
        await asyncio.sleep(_REST_S)

    async def _decide(self) -> list[Action]:
        books = await self._database.scan(self._keeper.read)
        if not (books.jobs or books.hauls):
            return []
        # Looked at after the books, so that no truck is seen before it ended a mission in them.
        desk = Desk(books, self._seen())
        return await asyncio.to_thread(desk.decide)


def _carry_out(change: Change, action: Action) -> None:
    match action:
        case actions.Bind():
            missions.dispatch(change, action)
        case actions.Unbind(mission_id):
            missions.unbind(change, mission_id)
        case actions.Halt(mission_id, halting):
            missions.halt(change, mission_id, halting)
        case actions.Fail(mission_id, reason):
            missions.fail(change, mission_id, reason)
        case actions.NextLeg():
            hauls.add_leg(change, action)
        case actions.MarkHaul():
            hauls.mark(change, action)
