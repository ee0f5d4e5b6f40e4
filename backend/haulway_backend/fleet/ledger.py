"""The fleet's side of the database: what is asked of it, and what it has decided."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from haulway_backend.alarms import service as alarms
from haulway_backend.alarms.conditions import Condition
from haulway_backend.audit.change import Change
from haulway_backend.fleet.state import Save, SaveAlarms, SaveMission, SaveStop, Task
from haulway_backend.missions.models import MissionRow
from haulway_backend.missions.schemas import OPEN_STATES, MissionState
from haulway_backend.recordings.models import RecordingRow
from haulway_backend.recordings.schemas import RecordingState
from haulway_backend.runs.models import RunRow
from haulway_backend.store.base import utc_now
from haulway_backend.store.rows import storable
from haulway_backend.trucks.models import TruckRow

# A mission's truck and run: what dispatch may still change.
Binding = tuple[int | None, int | None]
# By truck, then by channel.
Limits = dict[int, dict[str, float]]


@dataclass
class Ledger:
    """`tasks` are only the open missions that are new, or whose binding is."""

    stop_wanted: dict[int, bool]
    alarms: dict[int, list[Condition]]
    recordings: dict[int | None, int]
    bindings: dict[int, Binding]
    tasks: list[Task]
    endings: list[tuple[int, MissionState, str]]


def load(session: Session, known: Mapping[int, Binding], with_alarms: bool) -> Ledger:
    trucks = select(TruckRow.id, TruckRow.stop_wanted).filter_by(removed_at=None)
    recording = select(RecordingRow.truck_id, RecordingRow.id).filter_by(
        state=RecordingState.RECORDING
    )
    ledger = Ledger(
        stop_wanted={row.id: row.stop_wanted for row in session.execute(trucks)},
        alarms=alarms.open_conditions(session) if with_alarms else defaultdict(list),
        recordings={row.truck_id: row.id for row in session.execute(recording)},
        bindings={},
        tasks=[],
        endings=[],
    )
    missions = select(MissionRow.__table__).where(MissionRow.state.in_(OPEN_STATES))
    for row in session.execute(missions.order_by(MissionRow.offered.desc(), MissionRow.id)).all():
        ledger.bindings[row.id] = row.truck_id, row.run_id
        if row.end_as:
            ledger.endings.append((row.id, row.end_as, row.end_reason))
        if known.get(row.id) != ledger.bindings[row.id]:
            # One that is to end is not worth sending.
            wanted = row.run_id and not row.end_as
            order = session.get_one(RunRow, row.run_id).order() if wanted else None
            ledger.tasks.append(
                Task(row.id, row.truck_id, order, row.state, row.reason, row.offered)
            )
    return ledger


def store(change: Change, saves: Sequence[Save], limits: Limits) -> None:
    for save in saves:
        match save:
            case SaveMission():
                _store_mission(change, save, limits)
            case SaveStop(truck_id, wanted):
                query = update(TruckRow).filter_by(id=truck_id).values(stop_wanted=wanted)
                change.session.execute(query)
            case SaveAlarms(truck_id, conditions):
                alarms.bring_in_line(change, truck_id, conditions)


def _store_mission(change: Change, save: SaveMission, limits: Limits) -> None:
    row = change.session.get_one(MissionRow, save.id)
    row.state, row.reason, row.offered = save.state, storable(save.reason), save.offered
    if save.state in (MissionState.RUNNING, MissionState.PAUSED, MissionState.COMPLETED):
        row.started_at = row.started_at or utc_now()
    if save.state not in OPEN_STATES:
        row.ended_at = utc_now()
    change.notify("mission", row.id)
    if row.run_id and row.started_at:
        run = change.session.get_one(RunRow, row.run_id)
        run.started_at, run.ended_at = row.started_at, row.ended_at
        run.limits = run.limits or limits.get(run.truck_id or 0, {})
        if row.ended_at:
            run.outcome = "arrived" if save.state == MissionState.COMPLETED else "stopped"
            run.fault = save.fault and storable(save.fault)
        change.notify("run", run.id)
