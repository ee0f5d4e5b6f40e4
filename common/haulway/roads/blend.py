"""The clothoids that lead from one road onto another, with no step in yaw or curvature."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from haulway.fitting.centre_line import project
from haulway.fitting.chain import Chain, Targets, fit_chain
from haulway.fitting.smoothing import MAX_SHARPNESS_1PM2
from haulway.path import Path
from haulway.roads.edits import SAME_PLACE_M, knots_between
from haulway.units import Array, wrap_angle

REACH_M = 30.0

_KNOT_SPACING_M = 4.0
# From gentle to brisk: the length over which a blend smooths, and how far it may then lie from
# either road, on top of half their offset.
_ATTEMPTS_M = ((8.0, 0.05), (5.0, 0.1), (3.5, 0.25), (2.5, 0.4), (1.5, 0.5))


@dataclass(frozen=True)
class Link:
    """Leave the first road at `leave_m` along it, and enter the second at `enter_m`."""

    leave_m: float
    enter_m: float
    gap_m: float


class Blend(NamedTuple):
    """Replaces `behind_m` of the first road and `ahead_m` of the second.

    The first road's last point is abreast of `joint_m` along the blend.
    """

    behind_m: float
    ahead_m: float
    joint_m: float
    knots_m: Array
    curvatures_1pm: Array


def blend(
    first: Path,
    second: Path,
    link: Link,
    room_m: tuple[float, float],
    min_radius_m: float,
    gentlest: bool = True,
) -> Blend | None:
    """A drivable blend within the room behind and ahead of the link, if there is one.

    Without `gentlest` the likeliest is tried first, which answers sooner whether there is any.
    """
    end, start = first.point_at(link.leave_m), second.point_at(link.enter_m)
    turn_rad = wrap_angle(start.yaw_rad - end.yaw_rad)
    kink_1pm = start.curvature_1pm - end.curvature_1pm
    if link.gap_m < 100 * SAME_PLACE_M and max(abs(turn_rad), abs(kink_1pm)) < 1e-9:
        return Blend(0.0, 0.0, 0.0, np.zeros(1), np.array([end.curvature_1pm]))

    origin = complex(end.easting_m, end.northing_m)
    across = complex(start.easting_m, start.northing_m) - origin
    across *= np.exp(-1j * (end.yaw_rad + turn_rad / 2))
    behind_m, ahead_m = room_m
    before = first.points_at(link.leave_m + _spread(-behind_m, 0.0, 1.0))
    after = second.points_at(link.enter_m + _spread(0.0, ahead_m, 1.0))
    gap_m = max(across.real, 1e-3)
    stations = np.append(before.s_m - link.leave_m, after.s_m - link.enter_m + gap_m)
    points = np.append(before.positions, after.positions) - origin
    yaws_rad = np.append(before.yaw_rad, after.yaw_rad - start.yaw_rad + end.yaw_rad + turn_rad)
    curvatures_1pm = np.append(before.curvature_1pm, after.curvature_1pm)
    knots = _spread(stations[0], stations[-1], _KNOT_SPACING_M)
    rough = Chain(
        knots,
        np.interp(knots, stations, points),
        np.interp(knots, stations, yaws_rad),
        np.interp(knots, stations, curvatures_1pm),
        np.diff(knots),
    )

    # A road that is itself too tight for this truck is no reason to call the join a gap.
    own_1pm = max(
        _peak_1pm(first, link.leave_m - behind_m, link.leave_m),
        _peak_1pm(second, link.enter_m, link.enter_m + ahead_m),
    )
    max_curvature_1pm = 1 / min_radius_m if own_1pm <= 1 / min_radius_m else own_1pm
    targets = Targets(points, stations, np.full(len(points), 0.05))
    for smoothing_m, allowed_m in _ATTEMPTS_M if gentlest else _ATTEMPTS_M[::-1]:
        chain = fit_chain(rough, targets, 0.05 / smoothing_m**3, max_curvature_1pm, fixed_ends=True)
        if chain is None:
            continue
        path = chain.to_path()
        s_m, offsets_m = project(path, points, chain.distances_at(stations))
        sharpness_1pm2 = np.abs(np.diff(chain.curvatures_1pm) / chain.lengths_m).max()
        if (
            np.abs(offsets_m).max() <= allowed_m + abs(across.imag) / 2
            and sharpness_1pm2 <= MAX_SHARPNESS_1PM2
        ):
            joint_m = float(s_m[len(before.s_m) - 1])
            return Blend(behind_m, ahead_m, joint_m, path.knots_m, path.curvatures_1pm)
    return None


def _spread(start: float, end: float, spacing: float) -> Array:
    return np.linspace(start, end, max(math.ceil((end - start) / spacing), 4) + 1)


def _peak_1pm(path: Path, from_m: float, to_m: float) -> float:
    knots_m = knots_between(path.knots_m, from_m, to_m)
    return float(np.abs(np.interp(knots_m, path.knots_m, path.curvatures_1pm)).max())
