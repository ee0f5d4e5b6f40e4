"""Turns a recording into stretches that each run one way, without repeats or wild points."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from haulway.fitting import noise
from haulway.fitting.polyline import Flags, Indices, angle_between, arms, distances_along
from haulway.fitting.results import (
    MIN_PART_LENGTH_M,
    Break,
    BreakReason,
    FitOptions,
    Place,
)
from haulway.fitting.trace import Trace, concatenate, gather
from haulway.fitting.wild_points import find_wild
from haulway.path import Positions
from haulway.recording import Recording
from haulway.units import Array, clamp

GAP_M = 30.0
GAP_RATIO = 5.0

_REVERSAL_RAD = np.radians(120)
_SAME_WAY_RAD = np.radians(25)
_WILD_PASSES = 3
_SCRIBBLE_CUSPS, _SCRIBBLE_M = 8, 12.0
_GAP: BreakReason = "gap"
_JUMP: BreakReason = "jump"


@dataclass(eq=False)
class Cleaned:
    """`positions` are the recording's, less `origin`. The flags have one entry a waypoint."""

    origin: complex
    positions: Positions
    repeated: Flags
    wild: Flags
    standing: Flags
    stretches: list[Trace] = field(default_factory=list)
    breaks: list[Break] = field(default_factory=list)

    @cached_property
    def last_repeats(self) -> Indices:
        """For each waypoint, the last of the rows that repeat it, or else itself."""
        lasts = np.flatnonzero(np.append(~self.repeated[1:], True))
        return np.repeat(lasts, np.diff(lasts, prepend=-1))


def clean(recording: Recording, options: FitOptions) -> Cleaned:
    positions = recording.easting_m + 1j * recording.northing_m
    new_track = np.append(True, np.diff(recording.track) != 0)
    repeated = np.append(False, np.diff(positions) == 0) & ~new_track
    wild, standing = np.zeros((2, len(recording)), dtype=bool)
    cleaned = Cleaned(complex(positions[0]), positions - positions[0], repeated, wild, standing)
    # Noise that the allowed deviation admits must not look like a step backwards.
    spacing_m = clamp(2 * options.max_deviation_m, 1.0, 4.0)

    def note(reason: BreakReason, before: int, after: int) -> None:
        step_m = float(abs(positions[after] - positions[before]))
        cleaned.breaks.append(Break(reason, Place.of(recording, before), step_m))

    for start, stop in pairwise([*np.flatnonzero(new_track), len(recording)]):
        if start:
            note("track", start - 1, start)
        waypoints = start + np.flatnonzero(~repeated[start:stop])
        track = _without_wild(waypoints, cleaned, recording, spacing_m, options)
        cuts = dict.fromkeys(_jumps(track.points, options), _JUMP) | dict.fromkeys(
            _gaps(track), _GAP
        )
        ranges = list(pairwise([0, *sorted(cuts), len(track)]))
        for (first, _), piece in zip(ranges, track.pieces(ranges), strict=True):
            if first:
                after = int(np.searchsorted(track.waypoints, piece.waypoints[0]))
                note(cuts[first], track.waypoints[after - 1], track.waypoints[after])
            stretches = _split_at_reversals(piece, spacing_m, standing)
            for before, following in pairwise(stretches):
                note("reversal", before.waypoints[-1], following.waypoints[0])
            cleaned.stretches += stretches
    return cleaned


def _without_wild(
    waypoints: Indices,
    cleaned: Cleaned,
    recording: Recording,
    spacing_m: float,
    options: FitOptions,
) -> Trace:
    log = cleaned.positions, recording.time_s, cleaned.last_repeats
    trace = gather(waypoints, *log, spacing_m)
    for _ in range(_WILD_PASSES):
        noise_m = min(noise.scatter_m(trace.points), options.max_deviation_m)
        wild = trace.each_waypoint(find_wild(trace.points, noise_m))
        if not wild.any():
            break
        drifted = wild & trace.each_waypoint(trace.lingering)
        cleaned.standing[trace.waypoints[drifted]] = True
        cleaned.wild[trace.waypoints[wild & ~drifted]] = True
        trace = gather(trace.waypoints[~wild], *log, spacing_m)
    cleaned.standing[trace.waypoints] = trace.each_waypoint(trace.standing)
    return trace


def _gaps(trace: Trace) -> list[int]:
    """The samples that follow a gap."""
    steps_m = np.pad(np.abs(np.diff(trace.positions)), 1)
    neighbours_m = np.maximum(steps_m[:-2], steps_m[2:])
    gaps = (steps_m[1:-1] > np.maximum(GAP_M, GAP_RATIO * neighbours_m)) & (len(steps_m) > 3)
    return [int(cut) for cut in np.searchsorted(trace.starts, np.flatnonzero(gaps) + 1)]


def _jumps(points: Positions, options: FitOptions) -> list[int]:
    """The samples that follow a sidestep that no truck can make, as when a receiver loses its fix.

    A swerve fitted through one would lead the truck off the road.
    """
    if len(points) < 6:
        return []
    steps = np.diff(points)
    step = steps[2:-2]
    kinks_rad = np.array([angle_between(steps[i:][: len(step)], step) for i in (0, 1, 3, 4)])
    kink_rad = np.abs(kinks_rad).min(axis=0)
    aside_m = np.abs(step) * np.sin(np.minimum(kink_rad, np.pi / 2))
    jumps = np.ptp(kinks_rad, axis=0) < _SAME_WAY_RAD
    jumps &= kink_rad > _SAME_WAY_RAD + np.abs(step) / (4 * options.min_radius_m)
    jumps &= aside_m > max(2 * options.max_deviation_m, 8 * noise.scatter_m(points))
    return [int(index) + 3 for index in np.flatnonzero(jumps)]


def _split_at_reversals(trace: Trace, spacing_m: float, standing: Flags) -> list[Trace]:
    """Cut at every cusp, then rejoin across those after which the track goes on as before.

    Those are a receiver's wander at a standstill, or a short roll back; `standing` gets them.
    """
    along_m, firsts = distances_along(trace.points), trace.waypoints[trace.starts]
    groups: list[list[tuple[int, int]]] = []
    for first, last in _legs(trace, spacing_m, standing):
        if groups:
            previous_first, previous_last = groups[-1][-1]
            if bridge := _bridge(trace.points, along_m, groups[-1][-1], (first, last), spacing_m):
                groups[-1][-1:] = [(previous_first, bridge[0]), (bridge[1], last)]
                standing[firsts[bridge[0] + 1] : firsts[bridge[1]]] = True
                continue
            # The sample at a cusp may hold points of both legs, so only a sparse line shares it.
            if first == previous_last and along_m[first + 1] - along_m[first] < 3 * spacing_m:
                first += 1
        groups.append([(first, last)])
    pieces = iter(trace.pieces([(first, last + 1) for group in groups for first, last in group]))
    return [concatenate([next(pieces) for _ in group]) for group in groups]


def _legs(trace: Trace, spacing_m: float, standing: Flags) -> list[tuple[int, int]]:
    """The first and last sample of each run between cusps that gets somewhere."""
    cusps, firsts = _cusps(trace.points, 1.5 * spacing_m), trace.waypoints[trace.starts]
    shortest_m = max(MIN_PART_LENGTH_M - spacing_m, 3 * spacing_m) if cusps else 0.0
    legs, lingering = [], trace.lingering
    for index, (first, last) in enumerate(pairwise([0, *cusps, len(trace) - 1])):
        around = trace.points[cusps[max(index - _SCRIBBLE_CUSPS, 0) : index + _SCRIBBLE_CUSPS]]
        scribble = np.sum(np.abs(around - trace.points[first]) < _SCRIBBLE_M) >= _SCRIBBLE_CUSPS
        reach_m = np.abs(trace.points[first : last + 1] - trace.points[first]).max()
        if last > first and reach_m >= (_SCRIBBLE_M if scribble else shortest_m):
            legs.append((first, last))
        elif scribble or lingering[first : last + 1].mean() > 0.5:
            standing[firsts[first] : firsts[last]] = True
    return legs


def _cusps(points: Positions, arm_m: float) -> list[int]:
    """The samples at which the track turns back, judged over `arm_m` to either side."""
    back = np.abs(angle_between(*arms(points, arm_m))) > _REVERSAL_RAD
    steps = np.diff(points)
    back[1:-1] |= np.abs(angle_between(steps[:-1], steps[1:])) > _REVERSAL_RAD
    back[[0, -1]] = False
    return np.flatnonzero(back).tolist()


def _bridge(
    points: Positions,
    along_m: Array,
    before: tuple[int, int],
    after: tuple[int, int],
    spacing_m: float,
) -> tuple[int, int] | None:
    """The samples at which to leave one leg and enter the next, if it carries straight on."""
    for margin_m in spacing_m * np.array([2.0, 4.0, 6.0, 9.0]):
        leave = int(np.searchsorted(along_m, along_m[before[1]] - margin_m, side="right")) - 1
        enter = int(np.searchsorted(along_m, along_m[after[0]] + margin_m))
        if leave <= before[0] or enter >= after[1]:
            return None
        behind, ahead = max(leave - 3, before[0]), min(enter + 3, after[1])
        steps = np.diff(points[[behind, leave, enter, ahead]])
        straight_on = np.abs(angle_between(steps[:-1], steps[1:])).max() < _SAME_WAY_RAD
        if straight_on and spacing_m <= abs(steps[1]) <= max(GAP_M, 2 * abs(steps[0])):
            return leave, enter
    return None
