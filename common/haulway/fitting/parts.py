"""From a recording to its drivable parts."""

import math
from dataclasses import replace

import numpy as np

from haulway.errors import InputError
from haulway.fitting import messages, noise
from haulway.fitting.altitude import fit_altitude
from haulway.fitting.centre_line import CentreLine, Undrivable, fit_centre_line, project
from haulway.fitting.cleaning import GAP_M, Cleaned, clean
from haulway.fitting.limits import check_lengths, check_scale
from haulway.fitting.polyline import Flags, distances_along, runs_of
from haulway.fitting.results import (
    MIN_PART_LENGTH_M,
    Dropped,
    DropReason,
    Fit,
    FitOptions,
    Part,
    Place,
    Progress,
    TightTurn,
)
from haulway.fitting.trace import Trace
from haulway.formats.refusals import counted
from haulway.recording import Recording
from haulway.units import clamp

# Between two cuts, less road than this is a piece of the same turn.
_SHORTEST_BETWEEN_CUTS_M = 15.0
_SHORTEST_REMNANT_M = 10.0
_SPARSE_STEP_M = 20.0
_SCATTER_KINKS = 6


def fit_recording(
    recording: Recording, options: FitOptions | None = None, progress: Progress | None = None
) -> Fit:
    """Clean a recording, and fit a path to each part of it that a truck can drive.

    Recorded headings are not used. Raises `InputError` if there is no such part.
    """
    if len(recording) < 2:
        raise InputError(f"a road needs two waypoints or more, and there are {len(recording)}")
    options = options or FitOptions()
    check_scale(recording)
    cleaned = clean(recording, options)
    check_lengths(recording, cleaned.stretches)
    fit = _Fitter(recording, cleaned, options).run(progress or (lambda share: None))
    if not fit.parts:
        raise InputError(messages.nothing_drivable(fit, options))
    # Any two bad fixes make a straight, so a log of nothing else must be refused as a whole.
    kinks = len(fit.tight_turns) + sum(entry.reason == "reversal" for entry in fit.breaks)
    if kinks >= max(_SCATTER_KINKS, len(recording) / 3):
        raise InputError(
            f"the recording holds no road: its {len(recording)} waypoints scatter, "
            f"with {kinks} reversals and turns that are too tight"
        )
    return fit


def choose_part(fit: Fit, number: int | None = None) -> tuple[Part, list[str]]:
    """The part with this number, from 1, or else the longest; and all that its user must know."""
    if number is None:
        number = 1 + max(range(len(fit.parts)), key=lambda index: fit.parts[index].path.length_m)
    elif not 1 <= number <= len(fit.parts):
        raise InputError(
            f"there is no part {number}: the recording has {counted(len(fit.parts), 'part')}"
        )
    part = fit.parts[number - 1]
    return part, [*messages.left_out(fit, number), *fit.warnings, *part.warnings]


class _Fitter:
    """Fits each stretch. One that fails is cut, and what remains of it is fitted again."""

    def __init__(self, recording: Recording, cleaned: Cleaned, options: FitOptions) -> None:
        self._recording = recording
        self._cleaned = cleaned
        self._options = options
        self._rounding_m = noise.rounding_m(recording)
        self._outlier, self._used, self._cut = np.zeros((3, len(recording)), dtype=bool)
        self._cut_curvatures_1pm = np.zeros(len(recording))

    def run(self, progress: Progress) -> Fit:
        waiting = self._cleaned.stretches[::-1]
        total_m = sum(trace.length_m for trace in waiting)
        done_m = shown_m = length_m = 0.0

        def advance(share: float) -> None:
            """A stretch that is cut starts again, and the bar waits for it."""
            nonlocal shown_m
            shown_m = max(shown_m, done_m + share * length_m)
            progress(min(shown_m / total_m, 0.99))

        parts = []
        progress(0.0)
        while waiting:
            trace = waiting.pop()
            length_m = trace.length_m
            if _is_road(trace, alone=length_m == total_m):
                outcome = self._centre_line(trace, advance)
                if isinstance(outcome, CentreLine):
                    parts.append(self._part(trace, outcome))
                else:
                    remains = self._cut_out(trace, outcome)
                    waiting += remains[::-1]
                    length_m -= sum(piece.length_m for piece in remains)
            done_m += length_m
        progress(1.0)
        turns = self._tight_turns()
        parts = [replace(part, tight_turns=_bordering(part, turns)) for part in parts]
        fit = Fit(tuple(parts), self._dropped(), tuple(self._cleaned.breaks), turns, ())
        warnings = [*messages.about_fit(fit, self._options)]
        longest = max(self._cleaned.stretches, key=len, default=None)
        if longest is not None and longest.length_m < _SPARSE_STEP_M / 4 * len(longest):
            warnings += messages.about_scatter(noise.scatter_m(longest.points), self._options)
        return replace(fit, warnings=tuple(warnings))

    def _centre_line(self, trace: Trace, progress: Progress) -> CentreLine | Undrivable:
        span = slice(trace.waypoints[0], trace.waypoints[-1] + 1)
        wild = self._cleaned.wild[span] & ~self._cleaned.standing[span]
        # Any scatter holds a few points that line up, if enough others may be called wild.
        if wild.sum() > max(len(trace.waypoints) / 2, 2):
            return Undrivable(np.ones(len(trace), dtype=bool), np.zeros(len(trace)))
        return fit_centre_line(trace, self._noise_m(trace), self._options, progress)

    def _noise_m(self, trace: Trace) -> float:
        """At most a third of the allowed deviation, which would otherwise do all the shaping."""
        # Close samples share a rounding error, so that it doesn't average out.
        shared = clamp(0.8 * math.sqrt(len(trace) / trace.length_m), 0.4, 0.8)
        noise_m = max(noise.scatter_m(trace.points), shared * self._rounding_m)
        # What looks like scatter among sparse samples is mostly the road's own shape.
        sparse = trace.length_m / len(trace) > _SPARSE_STEP_M
        return min(noise_m, self._options.max_deviation_m / (8 if sparse else 3))

    def _cut_out(self, trace: Trace, undrivable: Undrivable) -> list[Trace]:
        along_m = distances_along(trace.points)
        cut = undrivable.cut.copy()
        for start, stop in runs_of(~cut):
            inner = start > 0 and stop < len(trace)
            if along_m[stop - 1] - along_m[start] < (
                _SHORTEST_BETWEEN_CUTS_M if inner else _SHORTEST_REMNANT_M
            ):
                cut[start:stop] = True
        for piece in trace.pieces(runs_of(cut)):
            self._cut[piece.waypoints[0] : piece.waypoints[-1] + 1] = True
        starts = trace.waypoints[trace.starts]
        self._cut_curvatures_1pm[starts] = np.maximum(
            self._cut_curvatures_1pm[starts], undrivable.curvatures_1pm
        )
        return trace.pieces(runs_of(~cut))

    def _part(self, trace: Trace, line: CentreLine) -> Part:
        recording, cleaned = self._recording, self._cleaned
        first, last = int(trace.waypoints[0]), int(trace.waypoints[-1])
        waypoints = np.arange(first, last + 1)
        near_m = np.interp(waypoints, trace.waypoints, np.repeat(line.samples_m, trace.counts))
        s_m, offsets_m = project(line.path, cleaned.positions[waypoints], near_m)
        wild = cleaned.wild[waypoints] & ~cleaned.standing[waypoints]
        moving = ~(cleaned.standing[waypoints] | cleaned.repeated[waypoints])
        outlier = wild | (moving & (np.abs(offsets_m) > self._options.max_deviation_m))
        self._outlier[waypoints], self._used[waypoints] = outlier, True
        deviations_m = np.abs(offsets_m[moving & ~outlier])

        trusted = moving & ~outlier
        knots_m, altitudes_m = fit_altitude(
            s_m[trusted], recording.measured_alt_m[waypoints[trusted]], line.path.length_m
        )
        path = replace(
            line.path,
            easting_m=line.path.easting_m + cleaned.origin.real,
            northing_m=line.path.northing_m + cleaned.origin.imag,
            altitude_knots_m=knots_m,
            altitudes_m=altitudes_m,
        )
        last = int(cleaned.last_repeats[last])
        warnings = [
            *self._guesswork(trace, line),
            *messages.about_poor_fixes(recording, first, last),
            *messages.about_altitude(path),
        ]
        return Part(
            path,
            first,
            last,
            max_deviation_m=float(deviations_m.max(initial=0.0)),
            rms_deviation_m=math.sqrt(
                float(deviations_m @ deviations_m) / max(len(deviations_m), 1)
            ),
            outliers=int(outlier.sum()),
            min_radius_m=path.min_radius_m,
            max_grade=path.max_grade,
            warnings=tuple(warnings),
        )

    def _guesswork(self, trace: Trace, line: CentreLine) -> list[str]:
        """A warning if the path leaves the straight line between two waypoints by much."""
        steps_m = np.abs(np.diff(trace.points))
        aside_m = np.where(steps_m < _SPARSE_STEP_M / 2, 0.0, line.swings_m(trace))
        worst = int(np.argmax(aside_m))
        if aside_m[worst] <= 2 * self._options.max_deviation_m:
            return []
        place = Place.of(self._recording, trace.waypoints[trace.starts[worst]])
        return [messages.about_guesswork(place, steps_m[worst], aside_m[worst])]

    def _tight_turns(self) -> tuple[TightTurn, ...]:
        turns = []
        for start, stop in runs_of(self._cut):
            apex = start + int(np.argmax(self._cut_curvatures_1pm[start:stop]))
            radius_m = 1 / max(float(self._cut_curvatures_1pm[apex]), 1e-6)
            turns.append(TightTurn(Place.of(self._recording, apex), start, stop - 1, radius_m))
        return tuple(turns)

    def _dropped(self) -> tuple[Dropped, ...]:
        """Each waypoint counts once, under the first reason that applies to it."""
        cleaned = self._cleaned
        source = np.maximum.accumulate(np.where(cleaned.repeated, 0, np.arange(len(self._cut))))
        reasons: dict[DropReason, Flags] = {
            "undrivable": self._cut,
            "standstill": cleaned.standing[source],
            "outlier": self._outlier | cleaned.wild,
            "too_short": ~self._used[source],
            "repeat": cleaned.repeated,
        }
        dropped, listed = [], np.zeros(len(self._cut), dtype=bool)
        for reason, flags in reasons.items():
            runs = runs_of(flags & ~listed)
            if reason == "repeat" and runs:
                # A log may repeat every row, so repeats share one entry.
                total = sum(stop - start for start, stop in runs)
                place = Place.of(self._recording, runs[0][0])
                dropped.append(Dropped(reason, place, runs[-1][1] - 1, total))
                continue
            dropped += [
                Dropped(reason, Place.of(self._recording, start), stop - 1, stop - start)
                for start, stop in runs
            ]
            listed |= flags
        return tuple(sorted(dropped, key=lambda entry: entry.place.waypoint))


def _is_road(trace: Trace, alone: bool) -> bool:
    """Among other stretches, a few metres or a single step are debris: a shunt, or bad fixes."""
    length_m = trace.length_m + np.abs(trace.positions[[0, -1]] - trace.points[[0, -1]]).sum()
    shortest_m = MIN_PART_LENGTH_M if alone else GAP_M if len(trace) == 2 else _SHORTEST_REMNANT_M
    return len(trace) > 1 and bool(length_m >= shortest_m)


def _bordering(part: Part, turns: tuple[TightTurn, ...]) -> tuple[TightTurn, ...]:
    edges = part.first_waypoint - 1, part.last_waypoint + 1
    return tuple(
        turn
        for turn in turns
        if any(turn.first_waypoint - 1 <= edge <= turn.last_waypoint + 1 for edge in edges)
    )
