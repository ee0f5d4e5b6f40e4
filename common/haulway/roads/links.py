"""Whether, and where, one road can follow another."""

import math
from collections.abc import Iterator

from haulway.fitting.results import DEFAULT_MIN_RADIUS_M
from haulway.path import Path
from haulway.roads.blend import REACH_M, Link, blend
from haulway.units import clamp, wrap_angle

MAX_GAP_M = 5.0
MAX_OFFSET_M = 1.0
MAX_KINK_RAD = math.radians(40)

# Each road must be driven for at least this far, or a road would follow itself at its own end.
_LEAST_DRIVEN_M = 2.0


def find_link(
    a: Path, b: Path, min_radius_m: float = DEFAULT_MIN_RADIUS_M, after_m: float = 0.0
) -> Link | None:
    """Where a truck that entered `a` at `after_m` can go on to `b`, or None.

    Either `a` ends on `b`, or `b` starts on `a`: roads that only cross are not linked. Of
    several places, it is the one that keeps most of both roads.
    """
    places = [*_meetings(a, a.length_m, b), *(pair[::-1] for pair in _meetings(b, 0.0, a))]
    links = []
    for on_a_m, on_b_m in places:
        leave_m, enter_m = min(on_a_m, a.length_m), max(on_b_m, 0.0)
        gap_m = math.dist(a.point_at(leave_m)[:2], b.point_at(enter_m)[:2])
        if min(leave_m - after_m, b.length_m - enter_m) >= _LEAST_DRIVEN_M and gap_m <= MAX_GAP_M:
            links.append(Link(leave_m, enter_m, gap_m))
    # Where roads overlap, both ends are such places; the first road is then driven to its end.
    links.sort(key=lambda link: link.enter_m - link.leave_m * 1.05)
    for link in links:
        if (
            blend(a, b, link, room(link, after_m, b.length_m), min_radius_m, gentlest=False)
            is not None
        ):
            return link
    return None


def room(link: Link, after_m: float, until_m: float) -> tuple[float, float]:
    """How much of each road a blend may take: at most half, as the other end may need one too."""
    return min(REACH_M, (link.leave_m - after_m) / 2), min(REACH_M, (until_m - link.enter_m) / 2)


def _meetings(own: Path, end_m: float, other: Path) -> Iterator[tuple[float, float]]:
    """Distances along both paths at which the end of `own` runs along `other`.

    An end that comes in at an angle is first carried on, or cut back, to where the two cross.
    """
    end = own.point_at(end_m)
    for foot in other.passes(end.easting_m, end.northing_m, MAX_GAP_M):
        kink_rad = wrap_angle(end.yaw_rad - foot.yaw_rad)
        if abs(kink_rad) > MAX_KINK_RAD:
            continue
        if abs(foot.offset_m) <= MAX_OFFSET_M:
            yield end_m, foot.s_m
        elif kink_rad:
            own_m = end_m + clamp(-foot.offset_m / math.sin(kink_rad), -MAX_GAP_M, MAX_GAP_M)
            crossing = other.project(*own.point_at(own_m)[:2], foot.s_m)
            if abs(crossing.offset_m) <= MAX_OFFSET_M:
                yield own_m, crossing.s_m
