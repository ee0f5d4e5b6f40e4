"""Finds points that jump off a track and back, before any curve is fitted to it."""

import numpy as np

from haulway.fitting.polyline import Flags, Indices, angle_between, bend, distance_to_step
from haulway.path import Positions

_LONGEST_BURST = 16
_LEAST_OFFSET_M = 0.3
# Between sparse points a real road may swerve unseen, by this curvature over the step's square.
_UNSEEN_SWERVE_1PM = 0.002
_UNSEEN_TURN_1PM = 0.02
_END_POINTS = 6
_SPARSE_STEP_M = 30.0
_CLOSE_STEP_M = 12.0
_CALM_RAD = 0.35
_JUMP_RATIO = 2.5
_JAGGED_RAD = 0.5
_ONWARD_RAD = 0.8


def find_wild(points: Positions, noise_m: float) -> Flags:
    """Flag each short burst that lies far off the bridge between its neighbours.

    The track must be smooth without the burst, and must leave the bridge abruptly. A real corner
    fails the first test, and a real swerve the second.
    """
    wild = np.zeros(len(points), dtype=bool)
    least_offset_m = max(_LEAST_OFFSET_M, 6 * noise_m)
    kept, kinked = np.arange(len(points)), _kinked(points, least_offset_m)
    for count in (1, *range(1, _LONGEST_BURST + 1)):
        if len(kept) < count + 4:
            break
        places = np.flatnonzero(kinked[: -count - 1] & kinked[count + 1 :])
        if len(found := _bursts(points[kept], places, count, least_offset_m)):
            wild[kept[found]] = True
            kept = np.flatnonzero(~wild)
            kinked = _kinked(points[kept], least_offset_m)
    if len(kept) >= 2 * _END_POINTS:
        for end in (kept[:_END_POINTS], kept[::-1][:_END_POINTS]):
            wild[end[0]] = _stray_end(points[end], least_offset_m)
    return wild


def _stray_end(points: Positions, least_offset_m: float) -> bool:
    """Whether the first point is off the track, carried on either straight or bending as it did."""
    steps = np.diff(points)
    bends = bend(steps[:-1], steps[1:])
    step_m, inner_m = np.abs(steps[:2]).tolist()
    turns_rad = np.array([0.0, bends[1] * (step_m + inner_m) / 2]) - np.angle(steps[1] / steps[0])
    doubt_1pm = _UNSEEN_TURN_1PM + float(np.ptp(bends[1:]))
    allowed_m = 2 * least_offset_m + doubt_1pm * step_m * inner_m
    return bool(max(step_m, inner_m) < _SPARSE_STEP_M and step_m * min(abs(turns_rad)) > allowed_m)


def _kinked(points: Positions, least_offset_m: float) -> Flags:
    """The points that could border a burst, so that few places need the full test."""
    steps = np.diff(points)
    lengths_m = np.abs(steps)
    longer_m = np.maximum(lengths_m[:-1], lengths_m[1:])
    aside_m = longer_m * np.abs(angle_between(steps[:-1], steps[1:]))
    uneven = longer_m > _JUMP_RATIO * np.minimum(lengths_m[:-1], lengths_m[1:])
    kinked = np.ones(len(points), dtype=bool)
    kinked[1:-1] = uneven | (aside_m > least_offset_m / 2)
    return kinked


def _bursts(points: Positions, places: Indices, count: int, least_offset_m: float) -> Indices:
    """The wild points among the `count` that follow each place."""
    # A long bridge needs the track's direction from further back than the next point.
    arm = 1 + count // 4
    padded = np.pad(points, 2 * arm, constant_values=np.nan)

    def at(shift: int) -> Positions:
        return padded[2 * arm + shift + places]

    start, end = at(0), at(count + 1)
    into, bridge, out = start - at(-arm), end - start, at(count + 1 + arm) - end
    steps = at(-arm) - at(-2 * arm), into, bridge, out, at(count + 1 + 2 * arm) - end - out
    bends = np.array([bend(steps[i], steps[i + 1]) for i in range(4)])
    sag_m2 = np.abs(bridge) ** 2 / 8
    spread = np.fmax.reduce(bends) - np.fmin.reduce(bends)
    doubt_m = np.fmin(spread, np.fmax.reduce(np.abs(np.diff(bends, 2, axis=0)))) * sag_m2
    sag_m = (np.fmin(bends[1], bends[2]) + np.fmax(bends[1], bends[2])) / 2 * sag_m2

    burst = np.array([at(shift + 1) for shift in range(count)])
    share = np.clip(((burst - start) * bridge.conj()).real / np.maximum(8 * sag_m2, 1e-18), 0, 1)
    bulge = -4j * share * (1 - share) * sag_m * np.exp(1j * np.angle(bridge))
    offsets_m = distance_to_step(burst - bulge, start, bridge)

    usual_step_m = np.fmax(np.abs(start - at(-1)), np.abs(at(count + 2) - end))
    kinks_rad = angle_between(into, burst[0] - start), angle_between(end - burst[-1], out)
    jagged = np.abs(kinks_rad).min(axis=0) > _JAGGED_RAD
    doubt_m *= np.where(jagged, 1.0, 1.5)
    allowed_m = least_offset_m + doubt_m + _UNSEEN_SWERVE_1PM * usual_step_m**2
    edge_m = np.minimum(offsets_m[0], offsets_m[-1])
    abrupt = (edge_m > allowed_m) & (edge_m > np.minimum(0.5 * offsets_m.max(axis=0), 3.0))
    jump_m = np.minimum(np.abs(burst[0] - start), np.abs(burst[-1] - end))
    jumps = jump_m > _JUMP_RATIO * usual_step_m
    # A truck that reverses also comes back to where it was, but by steps of the usual size.
    onward = ~(np.abs(angle_between(into, bridge)) > _ONWARD_RAD) & ~(
        np.abs(angle_between(bridge, out)) > _ONWARD_RAD
    )
    onward &= np.abs(bridge) > 0.3 * (count + 1) * usual_step_m
    # A drawn line has real corners, so a sparse point is wild only within a calm run of others.
    onward &= (usual_step_m < _CLOSE_STEP_M) | (
        np.abs(bends).max(axis=0) * usual_step_m < _CALM_RAD
    )
    found = abrupt & np.where(usual_step_m > _SPARSE_STEP_M, jumps & (count == 1), jumps | onward)

    shifts, bursts = np.nonzero(found & (offsets_m > allowed_m))
    return np.asarray(places[bursts] + shifts + 1)
