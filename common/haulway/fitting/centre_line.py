"""Fits one stretch with a drivable chain of clothoids, or finds where none exists."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from haulway.fitting import smoothing
from haulway.fitting.chain import Chain, Targets, fit_chain
from haulway.fitting.polyline import (
    Flags,
    angle_between,
    arms,
    bend,
    distance_to_step,
    distances_along,
    runs_of,
)
from haulway.fitting.results import FitOptions, Progress
from haulway.fitting.sketch import sketch
from haulway.fitting.smoothing import Curve
from haulway.fitting.spline import Spline
from haulway.fitting.trace import Trace
from haulway.path import Path, Positions
from haulway.units import Array, clamp

# The spline keeps this far inside the limits, to leave room for the clothoids that replace it.
_DEVIATION_SHARE, _CURVATURE_SHARE = 0.97, 0.996
_DENSE_STEP_M = 5.0
# Room to take a drawn corner; with no limit, a path could loop far away between two waypoints.
_GUIDE_ROOM_M, _SWING_ROOM_M = 5.0, 9.0
_STANDSTILL_DOUBT = 5.0
_CORNER_ARM_M, _CORNER_SHARE = 3.0, 0.9
_DETOUR_RATIO = 1.5
_CHAIN_ROUNDS = 14
_MENDING_ROUNDS = 4
_MISSING_KNOT_SIGMAS = 3.5
_PEAK_SHARPNESS_1PM2 = 0.0008
_IDLE_KNOT_M = 0.01


@dataclass(frozen=True, eq=False)
class CentreLine:
    """A path in the trace's own coordinates, and how far along it each sample lies."""

    path: Path
    samples_m: Array

    def swings_m(self, trace: Trace) -> Array:
        """For each step between samples, how far the path gets from its straight line."""
        points = self.path.sample(2.0)
        step = np.clip(np.searchsorted(self.samples_m, points.s_m) - 1, 0, len(trace) - 2)
        aside_m = distance_to_step(
            points.positions, trace.points[step], np.diff(trace.points)[step]
        )
        swings_m = np.zeros(len(trace) - 1)
        np.maximum.at(swings_m, step, aside_m)
        return swings_m


@dataclass(frozen=True, eq=False)
class Undrivable:
    """The samples to cut out, and the recorded curvature at every sample."""

    cut: Flags
    curvatures_1pm: Array


def fit_centre_line(
    trace: Trace, noise_m: float, options: FitOptions, progress: Progress
) -> CentreLine | Undrivable:
    max_curvature_1pm = 1 / options.min_radius_m
    free, limits_m = _follow(trace, noise_m, options)
    progress(0.1)
    drivable = free
    inner_limits = _DEVIATION_SHARE * limits_m, _CURVATURE_SHARE * max_curvature_1pm
    if smoothing.excess(free, *inner_limits).max() > 1:
        drivable = smoothing.keep_to_limits(free, *inner_limits)
        if (failed := smoothing.excess(drivable, *inner_limits) > 1.003).any():
            return _undrivable(free, failed, max_curvature_1pm)
    progress(0.2)
    outcome = _clothoids(trace, free, drivable, limits_m, options, progress)
    if isinstance(outcome, CentreLine):
        return outcome
    return _undrivable(free, outcome, max_curvature_1pm)


def project(path: Path, points: Positions, near_m: Array) -> tuple[Array, Array]:
    """How far along the path each point lies, and how far to its left."""
    s_m = near_m
    for _ in range(8):
        feet = path.points_at(s_m)
        relative = (points - feet.positions) * np.exp(-1j * feet.yaw_rad)
        s_m = s_m + relative.real / np.maximum(1 - feet.curvature_1pm * relative.imag, 0.5)
        if np.abs(relative.real).max(initial=0.0) < 0.01:
            break
    return s_m, relative.imag


def _follow(trace: Trace, noise_m: float, options: FitOptions) -> tuple[Curve, Array]:
    """The curve that the recording itself took, and how far a path may lie from each mark."""
    spacing_m = clamp(options.min_radius_m / 8, 0.5, 2.0)
    spline, marks = sketch(trace.points, noise_m, spacing_m)
    recorded = np.flatnonzero(marks.recorded)
    marks.sigmas_m[recorded[trace.standing]] *= _STANDSTILL_DOUBT
    steps_m = np.pad(np.abs(np.diff(trace.points)), 1, mode="edge")
    dense = np.zeros(len(marks.points), dtype=bool)
    dense[recorded] = np.maximum(steps_m[:-1], steps_m[1:]) < _DENSE_STEP_M
    curve, spikes_m = smoothing.follow(Curve(spline, marks), dense)

    # A limit holds for every waypoint of a sample, so their scatter about it comes off.
    _, tangents = curve.spline.at(curve.marks.stations[recorded])
    across = np.repeat(np.abs(tangents) / tangents, trace.counts)
    aside_m = np.abs(((trace.positions - np.repeat(trace.points, trace.counts)) * across).imag)
    scatter_m = np.minimum(np.maximum.reduceat(aside_m, trace.starts), options.max_deviation_m / 3)
    limits_m = np.full(len(marks.points), options.max_deviation_m + _GUIDE_ROOM_M)
    limits_m[recorded] = np.where(trace.standing, np.inf, options.max_deviation_m - scatter_m)
    limits_m[spikes_m > np.maximum(0.7 * limits_m, 3 * noise_m)] = np.inf
    return curve, limits_m


def _undrivable(free: Curve, failed: Flags, max_curvature_1pm: float) -> Undrivable:
    """Cut the marks that failed, with the whole of each tight turn that they lie in."""
    curvatures_1pm = np.abs(free.spline.curvature_at(free.marks.stations))
    recorded = np.flatnonzero(free.marks.recorded)
    cut = np.zeros(len(recorded), dtype=bool)
    for start, stop in runs_of(failed | (curvatures_1pm > max_curvature_1pm)):
        if failed[start:stop].any():
            first, last = np.rint(np.interp([start, stop - 1], recorded, np.arange(len(cut))))
            cut[int(first) : int(last) + 1] = True
    # The curve rounds a sharp corner off, so the samples have their say on the radius too.
    into, out = arms(free.marks.points[recorded], _CORNER_ARM_M)
    corners_1pm = _CORNER_SHARE * np.abs(bend(into, out))
    return Undrivable(cut, np.maximum(np.maximum.reduceat(curvatures_1pm, recorded), corners_1pm))


def _clothoids(
    trace: Trace,
    free: Curve,
    drivable: Curve,
    limits_m: Array,
    options: FitOptions,
    progress: Progress,
) -> CentreLine | Flags:
    """Few clothoids within the limits, or else the marks at which that failed."""
    marks = drivable.marks
    max_curvature_1pm = 1 / options.min_radius_m
    max_swing_m = options.max_deviation_m + _SWING_ROOM_M
    safe, _ = drivable.spline.at(marks.stations)
    widened = np.abs(drivable.offsets.values - free.offsets.values) > 0.02
    aims, sigmas_m = np.where(widened, safe, marks.points), marks.sigmas_m
    sparse, knots = smoothing.find_knots(Curve(drivable.spline, replace(marks, points=aims)))
    stations = sparse.marks.stations
    first, last = sparse.spline.feet(trace.positions[[0, -1]], stations[[0, -1]])
    first, last = min(first, stations[0]), max(last, stations[-1])
    knots = np.concatenate([[first], knots[(knots > first + 1) & (knots < last - 1)], [last]])
    failed, best = np.ones(len(stations), dtype=bool), None
    for count in range(_CHAIN_ROUNDS):
        progress(1 - 0.7 / (1 + count))
        targets = Targets(aims, stations, sigmas_m)
        rough = _rough_chain(sparse.spline, knots)
        chain = fit_chain(rough, targets, smoothing.USUAL_SHARPNESS_1PM2, max_curvature_1pm)
        if chain is None:
            knots = _split(knots, stations, sparse.spline)
            continue
        knots = chain.stations
        if count == 0 and not np.array_equal(tidied := _tidied(chain), knots):
            knots = tidied
            continue
        path = chain.to_path()
        marks_m, offsets_m = project(path, marks.points, chain.distances_at(stations))
        failed = (np.abs(offsets_m) > limits_m) | _too_sharp(path, marks_m)
        failed[1:] |= np.diff(marks_m) > _DETOUR_RATIO * np.abs(np.diff(marks.points)) + 1
        line = CentreLine(path, marks_m[marks.recorded])
        failed[np.flatnonzero(marks.recorded)[1:]] |= line.swings_m(trace) > max_swing_m
        more = _split(knots, stations[failed], sparse.spline)
        if count < _MENDING_ROUNDS:
            misses = project(path, safe, marks_m)[1] / marks.sigmas_m
            more = np.union1d(more, _missing_knots(more, stations, misses))
        if not failed.any():
            best = line
            if len(more) == len(knots):
                break
        knots = more
        aims = np.where(failed, safe, aims)
        sigmas_m = np.where(failed, sigmas_m / 3, sigmas_m)
    return best or failed


def _tidied(chain: Chain) -> Array:
    """The stations without idle knots, and with two for each sharp peak of curvature.

    Positions can't tell a short arc from a peak, and the arc asks less of the steering.
    """
    sharpness_1pm2 = np.diff(chain.curvatures_1pm) / chain.lengths_m
    before, after = sharpness_1pm2[:-1], sharpness_1pm2[1:]
    roomy = np.minimum(np.diff(chain.stations)[:-1], np.diff(chain.stations)[1:]) > 3
    peak = np.pad(roomy & (before * after < -(_PEAK_SHARPNESS_1PM2**2)), 1)
    plain, peaks = chain.stations[~peak & ~_idle_knots(chain)], chain.stations[peak]
    return np.sort(np.concatenate([plain, peaks - 0.5, peaks + 0.5]))


def _idle_knots(chain: Chain) -> Flags:
    """Knots whose corner in curvature moves the road by next to nothing; never two in a row."""
    before_m, after_m = chain.lengths_m[:-1], chain.lengths_m[1:]
    jumps = np.abs(np.diff(np.diff(chain.curvatures_1pm) / chain.lengths_m))
    effect_m = np.pad(jumps * before_m * after_m * (before_m + after_m) / 16, 1, constant_values=1)
    least = (effect_m <= np.roll(effect_m, 1)) & (effect_m < np.roll(effect_m, -1))
    return np.asarray(least & (effect_m < _IDLE_KNOT_M))


def _missing_knots(knots: Array, stations: Array, misses: Array) -> Array:
    """One for each piece that lies to one side of the marks: the ridge overlooks gentle bends."""
    sigmas = np.maximum(
        *(np.abs(uniform_filter1d(misses, n, mode="constant")) * n**0.5 for n in (3, 11))
    )
    piece = np.clip(np.searchsorted(knots, stations) - 1, 0, len(knots) - 2)
    added = []
    for index in np.unique(piece[sigmas > _MISSING_KNOT_SIGMAS]):
        start, end = knots[index : index + 2]
        if end - start > 4:
            margin = min((end - start) / 3, 8.0)
            worst = stations[np.argmax(np.where(piece == index, sigmas, 0))]
            added.append(clamp(worst, start + margin, end - margin))
    return np.array(added)


def _too_sharp(path: Path, marks_m: Array) -> Flags:
    """The marks next to a clothoid that steering could not follow."""
    sharpness_1pm2 = np.abs(np.diff(path.curvatures_1pm) / np.diff(path.knots_m))
    starts_m = path.knots_m[:-1][sharpness_1pm2 > smoothing.MAX_SHARPNESS_1PM2]
    flags = np.zeros(len(marks_m), dtype=bool)
    flags[np.minimum(np.searchsorted(marks_m, starts_m), len(flags) - 1)] = True
    return flags


def _rough_chain(spline: Spline, knots: Array) -> Chain:
    """Knots on the spline, with its poses."""
    grid = np.union1d(knots, np.arange(np.ceil(knots[0]), knots[-1], 0.5))
    positions, tangents = spline.at(grid)
    turned_rad = np.append(0.0, np.cumsum(angle_between(tangents[:-1], tangents[1:])))
    at = np.searchsorted(grid, knots)
    yaws_rad = np.angle(tangents[0]) + turned_rad[at]
    lengths_m = np.diff(distances_along(positions)[at])
    return Chain(knots, positions[at], yaws_rad, spline.curvature_at(knots), lengths_m)


def _split(knots: Array, stations: Array, spline: Spline) -> Array:
    """Add a knot to each piece that holds a station, where its curvature is least linear."""
    pieces = np.unique(np.clip(np.searchsorted(knots, stations) - 1, 0, len(knots) - 2))
    added = []
    for start, end in zip(knots[pieces], knots[pieces + 1], strict=True):
        inside = np.arange(np.ceil(start + 0.99), end - 0.99)
        if len(inside):
            curvatures = spline.curvature.values[inside.astype(np.intp) - 1]
            misfit = curvatures - np.linspace(curvatures[0], curvatures[-1], len(inside))
            central = (inside - start) * (end - inside)
            added.append(inside[np.argmax((np.abs(misfit) + 1e-9) * central)])
    return np.union1d(knots, added)
