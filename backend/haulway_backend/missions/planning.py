"""Gives a mission its truck and its route: of the free trucks, the one that would finish first."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy.orm import Session

from haulway_backend.missions import routing
from haulway_backend.missions.routing import Route
from haulway_backend.missions.schemas import NewMission, Preview, Start
from haulway_backend.runs.schemas import Leg
from haulway_backend.segments.models import SegmentRow
from haulway_backend.segments.network import ON_ROAD_M, Network, Networks, Way
from haulway_backend.segments.profile import distances_along, profile_of
from haulway_backend.stations.models import StationRow
from haulway_backend.store.rows import fetch
from haulway_backend.trucks.models import TruckRow
from haulway_backend.trucks.roster import Pose
from haulway_backend.web.problems import ProblemError

# The trucks that could set off now, and where they stand.
Free = Mapping[int, Pose]


@dataclass(frozen=True)
class Plan:
    """Either may have to wait: for a truck to be free, or to stand where it will start from."""

    truck_id: int | None
    route: Route | None
    warnings: tuple[str, ...] = ()


def plan(session: Session, networks: Networks, asked: NewMission, free: Free) -> Plan:
    network = networks.current(session)
    if asked.truck_id is not None:
        fetch(session, TruckRow, asked.truck_id)
        free = {asked.truck_id: free[asked.truck_id]} if asked.truck_id in free else {}
    starts = {truck_id: network.starts(pose) for truck_id, pose in free.items()}
    if asked.destination_id is not None:
        station = fetch(session, StationRow, asked.destination_id)
        _approved(session, network, station.segment_id or 0)
        return _to_station(network, station, asked.truck_id, starts)
    route = routing.over([_approved(session, network, each) for each in asked.segment_ids or ()])
    nearest = nearest_to_start(route.legs, starts)
    if asked.truck_id and free and nearest is None:
        warning = "The truck does not stand on this route, or faces the other way."
        return Plan(asked.truck_id, route, (warning,))
    return Plan(asked.truck_id or nearest, route)


def nearest_to_start(legs: Sequence[Leg], starts: Mapping[int, Sequence[Start]]) -> int | None:
    """The hindmost truck on a route: any other would leave out more of what was ordered."""
    places = [
        (index, start.s_m, truck_id)
        for index, leg in enumerate(legs)
        for truck_id, of_truck in starts.items()
        for start in of_truck
        if start.segment_id == leg.segment_id
        and leg.from_m - ON_ROAD_M <= start.s_m
        and start.s_m <= leg.to_m - (routing.AT_STATION_M if leg is legs[-1] else 0.0)
    ]
    return min(places)[2] if places else None


def preview(session: Session, networks: Networks, asked: NewMission, free: Free) -> Preview:
    planned = plan(session, networks, asked, free)
    if (route := planned.route) is None:
        detail = "The route is found once a truck that can get there is free and in contact."
        raise ProblemError(409, "no_free_truck", detail)
    rises_m = np.diff(route.path.altitude_at(distances_along(route.path)))
    unknown = np.isnan(rises_m)
    return Preview(
        truck_id=planned.truck_id,
        segment_ids=route.segment_ids,
        length_m=route.path.length_m,
        climb_m=None if unknown.all() else float(rises_m[rises_m > 0].sum()),
        expected_s=route.expected_s,
        profile=profile_of(route.path, route.speed_limits),
        warnings=[*planned.warnings, *["The grade is unknown in places."] * int(unknown.any())],
    )


def _to_station(
    network: Network, station: StationRow, named_id: int | None, starts: Mapping[int, list[Start]]
) -> Plan:
    goal = station.segment_id or 0, station.s_m
    found = [
        (itinerary.travel_s, truck_id, itinerary)
        for truck_id, of_truck in starts.items()
        if not routing.stands_at(of_truck, *goal)
        and (itinerary := routing.fastest(network, of_truck, *goal))
    ]
    if found:
        _, truck_id, best = min(found, key=lambda entry: entry[:2])
        return Plan(truck_id, routing.over(best.ways, best.from_m, station.s_m))
    if named_id is None or named_id not in starts:
        return Plan(named_id, None)
    if not starts[named_id]:
        detail = "The truck stands on no approved segment, or faces the other way."
    elif routing.stands_at(starts[named_id], *goal):
        detail = f"The truck already stands at {station.name}."
    else:
        detail = f"No approved segments lead from the truck to {station.name}."
    raise ProblemError(422, "no_route", detail)


def _approved(session: Session, network: Network, segment_id: int) -> Way:
    if way := network.approved.get(segment_id):
        return way
    row = fetch(session, SegmentRow, segment_id)
    detail = f"{row.newest.name} (segment {row.id}) is not approved: its status is {row.status}."
    raise ProblemError(409, "segment_not_approved", detail)
