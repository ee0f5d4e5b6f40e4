"""Checks a new mission, and asks dispatch for its truck and its route."""

from collections.abc import Mapping

import numpy as np
from sqlalchemy.orm import Session

from haulway_backend.dispatch.actions import Plan
from haulway_backend.dispatch.books import Books, Job
from haulway_backend.dispatch.desk import Desk
from haulway_backend.dispatch.reading import Bookkeeper
from haulway_backend.dispatch.survey import Sighting
from haulway_backend.missions import routing
from haulway_backend.missions.schemas import NewMission, Preview
from haulway_backend.segments.models import SegmentRow
from haulway_backend.segments.network import Network, Way
from haulway_backend.segments.profile import distances_along, profile_of
from haulway_backend.stations.models import StationRow
from haulway_backend.store.rows import fetch
from haulway_backend.web.problems import ProblemError, not_found
from haulway_backend.web.schema import MAX_ID

Seen = Mapping[int, Sighting]


def plan(session: Session, keeper: Bookkeeper, asked: NewMission, seen: Seen) -> Plan:
    return _plan(session, keeper.read(session), asked, seen)


def preview(session: Session, keeper: Bookkeeper, asked: NewMission, seen: Seen) -> Preview:
    books = keeper.read(session)
    planned = _plan(session, books, asked, seen)
    if (route := planned.route) is None:
        detail = "The route is found once the truck is free, in service and in contact."
        raise ProblemError(409, "no_free_truck", planned.note or detail)
    rises_m = np.diff(route.path.altitude_at(distances_along(route.path)))
    unknown = np.isnan(rises_m)
    return Preview(
        truck_id=planned.truck_id,
        segment_ids=route.segment_ids,
        length_m=route.path.length_m,
        climb_m=None if unknown.all() else float(rises_m[rises_m > 0].sum()),
        expected_s=planned.expected_s,
        profile=profile_of(route.path, books.router.speed_limits(route)),
        warnings=[*planned.warnings, *["The grade is unknown in places."] * int(unknown.any())],
    )


def approved(session: Session, network: Network, segment_id: int) -> Way:
    if way := network.approved.get(segment_id):
        return way
    row = fetch(session, SegmentRow, segment_id)
    detail = f"{row.newest.name} (segment {row.id}) is not approved: its status is {row.status}."
    raise ProblemError(409, "segment_not_approved", detail)


def _plan(session: Session, books: Books, asked: NewMission, seen: Seen) -> Plan:
    network = books.router.network
    if asked.truck_id is not None and asked.truck_id not in books.trucks:
        raise not_found("truck", asked.truck_id)
    # It is the newest, whichever id it gets.
    job = Job(MAX_ID, asked.truck_id, asked.destination_id, asked.priority)
    if asked.destination_id is not None:
        approved(session, network, fetch(session, StationRow, asked.destination_id).segment_id or 0)
    else:
        ways = [approved(session, network, each) for each in asked.segment_ids or ()]
        job.route = routing.over(ways)
        if closure := books.router.closure_ahead(job.route, 0.0):
            detail = f"The route is closed after {closure.from_m:.0f} m: {closure.rule.name}."
            raise ProblemError(409, "road_closed", detail)
    return Desk(books, seen).plan(job)
