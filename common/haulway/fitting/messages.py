"""A fit's findings, in words. Long lists are cut short: the `Fit` holds all of them."""

from collections.abc import Iterator, Sequence

import numpy as np

from haulway.fitting.results import (
    Fit,
    FitOptions,
    Place,
    TightTurn,
)
from haulway.formats.refusals import counted
from haulway.path import Path
from haulway.recording import Recording

_LISTED = 3
_LISTED_TURNS = 10
_STEEP_GRADE = 0.15

_DROPPED = {
    "outlier": "as outlying",
    "standstill": "at a standstill",
    "too_short": "on stretches too short to be a road",
    "repeat": "as repeated",
}


def about_fit(fit: Fit, options: FitOptions) -> Iterator[str]:
    for turn in fit.tight_turns[:_LISTED_TURNS]:
        yield _about_turn(turn, options)
    if (more := len(fit.tight_turns) - _LISTED_TURNS) > 0:
        yield f"left out {counted(more, 'more turn')} too tight for the truck"
    for kind, noun in (("gap", "gap"), ("jump", "sideways jump")):
        if steps := [f"{b.step_m:.1f} m after {b.place}" for b in fit.breaks if b.reason == kind]:
            yield f"the recording has {counted(len(steps), noun)}: {_some(steps)}"
    if reversals := [str(b.place) for b in fit.breaks if b.reason == "reversal"]:
        yield f"the recording has {counted(len(reversals), 'reversal')}: at {_some(reversals)}"
    for reason, why in _DROPPED.items():
        if entries := [entry for entry in fit.dropped if entry.reason == reason]:
            total = counted(sum(entry.count for entry in entries), "waypoint")
            yield f"dropped {total} {why}, from {_some([str(entry.place) for entry in entries])}"


def nothing_drivable(fit: Fit, options: FitOptions) -> str:
    if fit.tight_turns:
        return f"no part of the recording can be driven: {_about_turn(fit.tight_turns[0], options)}"
    return "the recording holds no road: it stands still, or moves only a few metres at a time"


def left_out(fit: Fit, number: int) -> Iterator[str]:
    others = sorted(
        (pair for pair in enumerate(fit.parts, 1) if pair[0] != number),
        key=lambda pair: -pair[1].path.length_m,
    )
    if others:
        names = [
            f"part {index} ({part.path.length_m:.0f} m, "
            f"waypoints {part.first_waypoint + 1} to {part.last_waypoint + 1})"
            for index, part in [(number, fit.parts[number - 1]), *others]
        ]
        yield (
            f"the recording has {len(fit.parts)} parts: took {names[0]} "
            f"and left out {_some(names[1:])}"
        )


def about_scatter(scatter_m: float, options: FitOptions) -> Iterator[str]:
    if scatter_m > options.max_deviation_m / 3:
        yield (
            f"positions scatter by about {scatter_m:.2f} m, which leaves little room within the "
            f"allowed deviation of {options.max_deviation_m:g} m: "
            "record with a better fix, or allow more"
        )


def about_guesswork(place: Place, step_m: float, aside_m: float) -> str:
    return (
        f"between sparse waypoints the path is a guess: in the {step_m:.0f} m after {place} "
        f"it runs {aside_m:.1f} m from the straight line; check it against the road"
    )


def about_poor_fixes(recording: Recording, first: int, last: int) -> Iterator[str]:
    poor = first + np.flatnonzero(recording.poor[first : last + 1])
    if len(poor):
        yield (
            f"the path rests on poor fixes at {len(poor)} of its {last - first + 1} waypoints, "
            f"from {Place.of(recording, poor[0])}"
        )


def about_altitude(path: Path) -> Iterator[str]:
    if (grade := path.max_grade) is None:
        yield "the road has no altitude, so its grade is unknown"
        return
    if len(unknown_m := path.altitude_knots_m[np.isnan(path.altitudes_m)]):
        yield (
            f"altitude is missing in places from {unknown_m[0]:.0f} m to {unknown_m[-1]:.0f} m "
            "along the path, so the grade there is unknown"
        )
    if grade > _STEEP_GRADE:
        at_m = path.altitude_knots_m[np.nanargmax(np.abs(path.grade_at(path.altitude_knots_m)))]
        yield (
            f"the grade reaches {grade:.0%} at {at_m:.0f} m along the path, "
            "steeper than a haul road: check the altitudes"
        )


def _about_turn(turn: TightTurn, options: FitOptions) -> str:
    cause = (
        f"the turn at {turn.place} is too tight, with a radius of about {turn.radius_m:.1f} m"
        if turn.radius_m < options.min_radius_m
        else f"the track jumps or scatters at {turn.place}"
    )
    return (
        f"{cause}: no path with a radius of {options.min_radius_m:.1f} m or more stays within "
        f"{options.max_deviation_m:g} m of it, so waypoints {turn.first_waypoint + 1} to "
        f"{turn.last_waypoint + 1} are left out"
    )


def _some(items: Sequence[str]) -> str:
    more = len(items) - _LISTED
    return ", ".join(items[:_LISTED]) + (f" and {more} more" if more > 0 else "")
