"""Missions as they are asked for. What then becomes of them is the fleet's to say."""

from haulway_backend.audit.change import Change
from haulway_backend.missions.models import MissionRow
from haulway_backend.missions.planning import Plan
from haulway_backend.missions.routing import Route
from haulway_backend.missions.schemas import OPEN_STATES, Mission, MissionState, NewMission
from haulway_backend.runs.models import CourseRow, RunRow
from haulway_backend.segments.models import SegmentRow
from haulway_backend.segments.schemas import SegmentStatus
from haulway_backend.site.service import site_epsg
from haulway_backend.store.rows import fetch
from haulway_backend.trucks.models import TruckRow
from haulway_backend.web.problems import ProblemError


def create(change: Change, asked: NewMission, plan: Plan) -> Mission:
    row = MissionRow(
        segment_ids=[], destination_id=asked.destination_id, created_by=change.actor.name
    )
    _bind(change, change.add(row), plan)
    goal = f"station {row.destination_id}" if row.destination_id else f"segments {row.segment_ids}"
    truck = f"truck {row.truck_id}" if row.truck_id else "any truck"
    change.audit("mission.create", row.id, f"{truck}, {goal}")
    return Mission.model_validate(row)


def dispatch(change: Change, mission_id: int, plan: Plan) -> None:
    """Give a waiting mission what it lacked."""
    row = fetch(change.session, MissionRow, mission_id, lock=True)
    if row.state == MissionState.QUEUED and row.end_as is None:
        _bind(change, row, plan)
        change.audit("mission.dispatch", row.id, f"truck {row.truck_id}")


def cancel(change: Change, mission_id: int) -> None:
    row = fetch(change.session, MissionRow, mission_id, lock=True)
    if row.state in OPEN_STATES:
        end(change, mission_id, MissionState.CANCELLED, "")
        change.audit("mission.cancel", mission_id)
    elif row.state != MissionState.CANCELLED:
        raise ProblemError(409, "mission_ended", f"Mission {mission_id} has {row.state} already.")


def end(change: Change, mission_id: int, state: MissionState, reason: str) -> None:
    row = fetch(change.session, MissionRow, mission_id, lock=True)
    row.end_as, row.end_reason = state, reason


def _bind(change: Change, row: MissionRow, plan: Plan) -> None:
    if plan.truck_id:
        row.truck_id = fetch(change.session, TruckRow, plan.truck_id, lock=True).id
    if route := plan.route:
        _refuse_if_edited(change, route)
        run = RunRow(
            mission_id=row.id,
            legs=[leg.model_dump() for leg in route.legs],
            length_m=route.path.length_m,
            epsg=site_epsg(change.session),
            speed_limits=[limit.model_dump() for limit in route.speed_limits],
            course=CourseRow(path=route.path.to_data().model_dump_json()),
        )
        row.run_id, row.segment_ids = change.add(run).id, route.segment_ids
        row.length_m, row.expected_s = run.length_m, route.expected_s
    if row.run_id:
        change.session.get_one(RunRow, row.run_id).truck_id = row.truck_id


def _refuse_if_edited(change: Change, route: Route) -> None:
    for segment_id, version in sorted({(leg.segment_id, leg.version) for leg in route.legs}):
        segment = fetch(change.session, SegmentRow, segment_id, lock=True)
        if (segment.status, segment.version) != (SegmentStatus.APPROVED, version):
            detail = f"{segment.newest.name} was edited while the route was planned. Try again."
            raise ProblemError(409, "version_changed", detail)
