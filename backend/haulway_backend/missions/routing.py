"""From segments or a destination to one path. It has no I/O and no clock."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

from haulway import roads
from haulway.path import Path
from haulway.protocol import SpeedLimit
from haulway.units import KMH_PER_MPS
from haulway_backend.missions.schemas import Start
from haulway_backend.runs.schemas import Leg
from haulway_backend.segments import profile
from haulway_backend.segments.network import ON_ROAD_M, Network, Way
from haulway_backend.web.problems import Gap, ProblemError

# A truck this near to a station stands at it.
AT_STATION_M = 2.0


@dataclass(frozen=True)
class Route:
    path: Path
    legs: list[Leg]
    speed_limits: list[SpeedLimit]

    @property
    def segment_ids(self) -> list[int]:
        return [leg.segment_id for leg in self.legs]

    @property
    def expected_s(self) -> float:
        s_m = profile.distances_along(self.path)
        speed_mps = profile.speeds_mps(self.path, s_m, self.speed_limits, stops=True)
        return float(profile.elapsed_s(s_m, speed_mps)[-1])


@dataclass(frozen=True)
class Itinerary:
    travel_s: float
    from_m: float
    ways: tuple[Way, ...]


def over(ways: Sequence[Way], from_m: float | None = None, to_m: float | None = None) -> Route:
    """The segments in order, from a distance along the first to one along the last."""
    try:
        path, spans = roads.join([way.path for way in ways])
    except roads.GapError as error:
        first, second = ways[error.index : error.index + 2]
        gap = Gap(
            from_segment_id=first.id,
            to_segment_id=second.id,
            easting_m=error.easting_m,
            northing_m=error.northing_m,
            size_m=error.gap_m,
        )
        raise ProblemError(
            422, "gap", f"{first.name} and {second.name}: {error}", gap=gap
        ) from None
    start_m = 0.0 if from_m is None else spans[0].joined_m(from_m)
    end_m = path.length_m if to_m is None else spans[-1].joined_m(to_m)
    legs, limits = [], []
    for way, span in zip(ways, spans, strict=True):
        stretch = {"from_m": span.from_m, "to_m": span.to_m}
        legs.append(Leg(segment_id=way.id, version=way.version, name=way.name, **stretch))
        if way.speed_limit_kmh:
            limit = SpeedLimit(
                from_m=max(span.start_m - start_m, 0.0),
                to_m=min(span.end_m, end_m) - start_m,
                speed_mps=way.speed_limit_kmh / KMH_PER_MPS,
            )
            limits.append(limit)
    if from_m is not None and to_m is not None:
        legs[0].from_m, legs[-1].to_m = from_m, to_m
        path = roads.trim(path, start_m, end_m)
    return Route(path, legs, limits)


def stands_at(starts: Sequence[Start], segment_id: int, s_m: float) -> bool:
    return any(at.segment_id == segment_id and abs(at.s_m - s_m) < AT_STATION_M for at in starts)


def fastest(
    network: Network, starts: Sequence[Start], goal_id: int, goal_m: float
) -> Itinerary | None:
    """Dijkstra's search over places at which a segment is entered."""
    # Time, a tie-breaker, the itinerary, where its last segment is entered, and whether it ends.
    heap: list[tuple[float, int, Itinerary, float, bool]] = []
    for start in starts:
        itinerary = Itinerary(0.0, start.s_m, (network.approved[start.segment_id],))
        heap.append((0.0, len(heap), itinerary, start.s_m, False))
    pushed, seen = len(heap), set()
    while heap:
        time_s, _, itinerary, at_m, ends = heapq.heappop(heap)
        way, is_first = itinerary.ways[-1], len(itinerary.ways) == 1
        if ends:
            return itinerary
        if (way.id, at_m, is_first) in seen:
            continue
        seen.add((way.id, at_m, is_first))
        steps: list[tuple[float, tuple[Way, ...], float]] = []
        if way.id == goal_id and goal_m >= at_m + (AT_STATION_M if is_first else 0.0):
            steps.append((way.travel_s(at_m, goal_m), (), goal_m))
        for other in network.neighbours[way.id]:
            # The same question as `join` will ask, so that it finds the same link.
            link = way.link_to(other) and way.link_to(other, 0.0 if is_first else at_m)
            if link and link.leave_m >= at_m - ON_ROAD_M:
                steps.append((way.travel_s(at_m, link.leave_m), (other,), link.enter_m))
        for step_s, onward, next_m in steps:
            longer = Itinerary(time_s + step_s, itinerary.from_m, itinerary.ways + onward)
            heapq.heappush(
                heap, (longer.travel_s, pushed := pushed + 1, longer, next_m, not onward)
            )
    return None
