"""Plans missions: when they are made, and again for as long as they lack a truck or a route."""

import asyncio
from collections.abc import Awaitable, Callable

from sqlalchemy import select
from sqlalchemy.orm import Session

from haulway.errors import InputError
from haulway.telemetry import Mode
from haulway_backend.audit.change import SERVER, commit
from haulway_backend.bus import Bus
from haulway_backend.chores import Chore
from haulway_backend.fleet.client import FleetClient
from haulway_backend.missions import planning, service
from haulway_backend.missions.models import MissionRow
from haulway_backend.missions.planning import Free, Plan
from haulway_backend.missions.schemas import Mission, MissionState, NewMission, Preview
from haulway_backend.runs.models import RunRow
from haulway_backend.runs.schemas import Leg
from haulway_backend.segments.network import Networks
from haulway_backend.store.database import Database
from haulway_backend.trucks.roster import Roster
from haulway_backend.web.problems import ProblemError

_PERIOD_S = 1.0


class Dispatcher:
    def __init__(
        self, database: Database, bus: Bus, roster: Roster, networks: Networks, fleet: FleetClient
    ) -> None:
        self._database = database
        self._bus = bus
        self._roster = roster
        self._networks = networks
        self._fleet = fleet
        # One at a time, or two missions would choose the same free truck.
        self._turn = asyncio.Lock()
        self.chore = Chore(self._serve_waiting, _PERIOD_S)

    async def preview(self, asked: NewMission) -> Preview:
        return await self._database.scan(planning.preview, self._networks, asked, self._free(asked))

    async def create(
        self, asked: NewMission, store: Callable[[Plan], Awaitable[Mission]]
    ) -> Mission:
        async with self._turn:
            plan = await self._database.scan(
                planning.plan, self._networks, asked, self._free(asked)
            )
            mission = await store(plan)
            await self._fleet.sync()
        return mission

    def _free(self, asked: NewMission | MissionRow, mission_id: int | None = None) -> Free:
        """The trucks that stand with no other mission ahead of this one."""
        roster, free = self._roster, {}
        for truck_id in [asked.truck_id] if asked.truck_id else roster.names:
            heard = roster.online(truck_id)
            if not heard or roster.duties.get(truck_id, mission_id) != mission_id:
                continue
            status = heard.status
            busy = status.mode in (Mode.AUTONOMOUS, Mode.STOPPING) or status.recording_id
            if not busy and (pose := roster.pose(truck_id)):
                free[truck_id] = pose
        return free

    async def _serve_waiting(self) -> None:
        for row in await self._database.read(_waiting):
            async with self._turn:
                if free := self._free(row, row.id):
                    await self._serve(row, free)

    async def _serve(self, row: MissionRow, free: Free) -> None:
        where = self._database, self._bus, SERVER
        try:
            plan = await self._database.scan(self._plan_again, row, free)
        except (ProblemError, InputError) as error:
            await commit(*where, service.end, row.id, MissionState.FAILED, str(error))
        else:
            if plan.truck_id is None:
                return
            await commit(*where, service.dispatch, row.id, plan)
        await self._fleet.sync()

    def _plan_again(self, session: Session, row: MissionRow, free: Free) -> Plan:
        if row.run_id is None:
            asked = NewMission(destination_id=row.destination_id, truck_id=row.truck_id)
            return planning.plan(session, self._networks, asked, free)
        network = self._networks.current(session)
        legs = [Leg(**leg) for leg in session.get_one(RunRow, row.run_id).legs]
        starts = {truck_id: network.starts(pose) for truck_id, pose in free.items()}
        return Plan(planning.nearest_to_start(legs, starts), None)


def _waiting(session: Session) -> list[MissionRow]:
    lacking = MissionRow.truck_id.is_(None) | MissionRow.run_id.is_(None)
    query = select(MissionRow).filter_by(state=MissionState.QUEUED, end_as=None).where(lacking)
    return list(session.scalars(query.order_by(MissionRow.id)))
