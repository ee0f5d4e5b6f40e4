"""One path over several roads in order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from haulway.errors import InputError
from haulway.fitting.results import DEFAULT_MIN_RADIUS_M
from haulway.path import MAX_PATH_LENGTH_M, Path
from haulway.roads.blend import Blend, Link, blend
from haulway.roads.edits import SAME_PLACE_M, knots_between
from haulway.roads.links import MAX_GAP_M, find_link, room
from haulway.units import Array, clamp, wrap_angle

# Two recordings disagree on altitude. A step would read as a steep grade, so it fades at this one.
_FADE_GRADE = 0.002


class GapError(InputError):
    """Road `index` + 1 can't follow road `index`, whose end is the place given."""

    def __init__(
        self, message: str, index: int, easting_m: float, northing_m: float, gap_m: float
    ) -> None:
        super().__init__(message)
        self.index = index
        self.easting_m = easting_m
        self.northing_m = northing_m
        self.gap_m = gap_m


@dataclass(frozen=True)
class Span:
    """A road is driven from `from_m` to `to_m`, which is `start_m` to `end_m` of the joined path.

    Spans follow each other without a break: a gap belongs to the road after it.
    """

    from_m: float
    to_m: float
    start_m: float
    end_m: float
    shift_m: float

    def covers(self, s_m: float) -> bool:
        return self.from_m - SAME_PLACE_M <= s_m <= self.to_m + SAME_PLACE_M

    def joined_m(self, s_m: float) -> float:
        """A distance along the road as one along the joined path, held within the span."""
        if s_m <= self.from_m:
            return self.start_m
        if s_m >= self.to_m:
            return self.end_m
        return clamp(s_m + self.shift_m, self.start_m, self.end_m)


class Joined(NamedTuple):
    path: Path
    spans: tuple[Span, ...]


def join(paths: Sequence[Path], min_radius_m: float = DEFAULT_MIN_RADIUS_M) -> Joined:
    """Drive the roads in order. Only the 30 m to either side of a link differ from them."""
    if not paths:
        raise InputError("a route needs at least one segment")
    if len(paths) == 1:
        length_m = paths[0].length_m
        return Joined(paths[0], (Span(0.0, length_m, 0.0, length_m, 0.0),))
    links = _links(paths, min_radius_m)
    enters_m = [0.0, *(link.enter_m for link in links)]
    leaves_m = [*(link.leave_m for link in links), paths[-1].length_m]
    blend_once = cache(blend)

    knots, curvatures, spans = [np.zeros(1)], [paths[0].curvatures_1pm[:1]], []
    start_m, resume_m = 0.0, 0.0
    for index, path in enumerate(paths):
        onward: Blend | None = Blend(0.0, 0.0, 0.0, np.zeros(1), np.zeros(1))
        if index < len(links):
            room_m = room(links[index], enters_m[index], leaves_m[index + 1])
            onward = blend_once(path, paths[index + 1], links[index], room_m, min_radius_m)
        if onward is None:
            raise _gap_error(paths, index)
        from_m, until_m = enters_m[index] + resume_m, leaves_m[index] - onward.behind_m
        shift_m = float(knots[-1][-1]) - from_m
        if until_m > from_m + SAME_PLACE_M:
            own_m = knots_between(path.knots_m, from_m, until_m)[1:]
            knots.append(own_m + shift_m)
            curvatures.append(np.interp(own_m, path.knots_m, path.curvatures_1pm))
        end_m = float(knots[-1][-1]) + onward.joint_m
        if len(onward.knots_m) > 1:
            knots.append(knots[-1][-1] + onward.knots_m[1:])
            curvatures.append(onward.curvatures_1pm[1:])
        spans.append(Span(enters_m[index], leaves_m[index], start_m, end_m, shift_m))
        start_m, resume_m = end_m, onward.ahead_m
    pose = paths[0].point_at(0.0)[:3]
    path = Path(*pose, np.concatenate(knots), np.concatenate(curvatures), *_altitudes(paths, spans))
    return Joined(path, tuple(spans))


def _links(paths: Sequence[Path], min_radius_m: float) -> list[Link]:
    find_once = cache(find_link)
    links, after_m, length_m = [], 0.0, 0.0
    for index, (first, second) in enumerate(pairwise(paths)):
        if (link := find_once(first, second, min_radius_m, after_m)) is None:
            raise _gap_error(paths, index, behind=bool(find_once(first, second, min_radius_m, 0.0)))
        length_m += link.leave_m - after_m + link.gap_m
        if length_m + second.length_m - link.enter_m > MAX_PATH_LENGTH_M - 100:
            raise InputError(
                f"the route is longer than the limit of {MAX_PATH_LENGTH_M / 1000:.0f} km"
            )
        links.append(link)
        after_m = link.enter_m
    return links


def _gap_error(paths: Sequence[Path], index: int, behind: bool = False) -> GapError:
    end, start = paths[index].point_at(paths[index].length_m), paths[index + 1].point_at(0.0)
    gap_m = math.dist(end[:2], start[:2])
    cause = f"there is a gap of {gap_m:.1f} m"
    if behind:
        cause = "the second branches off before the route enters the first"
    elif gap_m <= MAX_GAP_M:
        turn_deg = abs(math.degrees(wrap_angle(start.yaw_rad - end.yaw_rad)))
        cause = f"no drivable blend bridges a gap of {gap_m:.1f} m and a turn of {turn_deg:.0f}°"
    message = (
        f"segments {index + 1} and {index + 2} of the route don't connect: {cause}; "
        f"the first ends at easting {end.easting_m:.1f}, northing {end.northing_m:.1f}"
    )
    return GapError(message, index, end.easting_m, end.northing_m, gap_m)


def _altitudes(paths: Sequence[Path], spans: list[Span]) -> tuple[Array, Array]:
    """Each road's own profile, lifted at its start to meet the one before."""
    if not any(len(path.altitudes_m) for path in paths):
        return np.empty(0), np.empty(0)
    knots, altitudes = [], []
    last_m, last_altitude_m = -math.inf, math.nan
    for path, span in zip(paths, spans, strict=True):
        from_m = max(span.from_m, last_m + 0.01 - span.shift_m)
        to_m = span.end_m - span.shift_m
        gap_m = from_m + span.shift_m - last_m
        entry_m, inside_m = path.altitude_at(np.array([from_m, from_m + 1])).tolist()
        lift_m = last_altitude_m + (inside_m - entry_m) * gap_m - entry_m
        lift_m = lift_m if math.isfinite(lift_m) else 0.0
        faded_m = from_m + abs(lift_m) / _FADE_GRADE
        own_m = knots_between(np.union1d(path.altitude_knots_m, [faded_m]), from_m, to_m)
        left_m = np.maximum(abs(lift_m) - _FADE_GRADE * (own_m - from_m), 0.0)
        knots.append(own_m + span.shift_m)
        altitudes.append(path.altitude_at(own_m) + np.copysign(left_m, lift_m))
        last_m, last_altitude_m = span.end_m, float(altitudes[-1][-1])
    return np.concatenate(knots), np.concatenate(altitudes)
