"""Placing, moving and removing stations."""

from sqlalchemy import select

from haulway.errors import InputError
from haulway_backend.audit.change import Change
from haulway_backend.missions.models import MissionRow
from haulway_backend.missions.schemas import OPEN_STATES
from haulway_backend.segments.models import SegmentRow
from haulway_backend.segments.schemas import SegmentStatus
from haulway_backend.segments.service import ROUNDING_M
from haulway_backend.stations.models import StationRow
from haulway_backend.stations.schemas import NewStation, Station, StationChange
from haulway_backend.store.base import utc_now
from haulway_backend.store.rows import fetch, refuse_taken
from haulway_backend.web.problems import ProblemError


def create(change: Change, new: NewStation) -> Station:
    refuse_taken(change.session, StationRow.unique_name, new.name)
    row = StationRow(name=new.name, unique_name=new.name, kind=new.kind)
    _place(change, row, new.segment_id, new.s_m)
    return _audited(change, "station.create", change.add(row))


def edit(change: Change, station_id: int, asked: StationChange) -> Station:
    row = fetch(change.session, StationRow, station_id, lock=True)
    if asked.name and asked.name != row.name:
        refuse_taken(change.session, StationRow.unique_name, asked.name)
        row.name = row.unique_name = asked.name
    row.kind = asked.kind or row.kind
    place = asked.segment_id or row.segment_id or 0, row.s_m if asked.s_m is None else asked.s_m
    if place != (row.segment_id, row.s_m):
        _refuse_if_bound_for(change, row)
        _place(change, row, *place)
    return _audited(change, "station.change", row)


def remove(change: Change, station_id: int) -> None:
    row = fetch(change.session, StationRow, station_id, lock=True)
    _refuse_if_bound_for(change, row)
    row.removed_at, row.unique_name, row.segment_id = utc_now(), None, None
    change.audit("station.remove", station_id, row.name)


def _place(change: Change, row: StationRow, segment_id: int, s_m: float) -> None:
    segment = fetch(change.session, SegmentRow, segment_id, lock=True)
    name, path = segment.newest.name, segment.newest.path()
    if segment.status == SegmentStatus.RETIRED:
        raise ProblemError(409, "segment_retired", f"{name} is retired.")
    if s_m > path.length_m + ROUNDING_M:
        raise InputError(f"s_m is {s_m:g}, but {name} is only {path.length_m:.2f} m long")
    row.segment_id, row.s_m = segment_id, min(s_m, path.length_m)
    row.easting_m, row.northing_m = path.point_at(row.s_m)[:2]


def _refuse_if_bound_for(change: Change, row: StationRow) -> None:
    missions = select(MissionRow.id).filter_by(destination_id=row.id)
    if mission_id := change.session.scalar(missions.where(MissionRow.state.in_(OPEN_STATES))):
        detail = f"Mission {mission_id} is bound for {row.name}. Let it end, or cancel it."
        raise ProblemError(409, "station_in_use", detail)


def _audited(change: Change, action: str, row: StationRow) -> Station:
    place = f"segment {row.segment_id} at {row.s_m:.1f} m"
    change.audit(action, row.id, f"{row.name}, {row.kind}, {place}")
    return Station.model_validate(row)
