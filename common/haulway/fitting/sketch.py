"""A first curve through a trace, and the marks that the fit is then drawn to."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from haulway.fitting.polyline import Flags, Indices, angle_between, bend, distances_along
from haulway.fitting.spline import Spline
from haulway.path import Positions
from haulway.units import Array

_LONG_STEP_M = 25.0
_GUIDE_SPACING_M = 4.0
# No log of a truck has longer steps: this is a line that someone drew, and meant to be followed.
_DRAWN_STEP_M = 55.0
# How far aside a handle may reach: at a lone corner, and in an even bend (a bulge of 4 m).
_CORNER_HANDLE_M, _BEND_HANDLE_M = 2.0, 5.5
_OVERHANG_M = 6.0


@dataclass(frozen=True, eq=False)
class Marks:
    """Points in road order, each with its place on the curve and its standard deviation.

    Those not `recorded` are guides: they keep the curve from swinging wide between sparse samples.
    """

    points: Positions
    stations: Array
    sigmas_m: Array
    recorded: Flags


def sketch(points: Positions, noise_m: float, spacing_m: float) -> tuple[Spline, Marks]:
    """A rough spline with control points about `spacing_m` apart, a little longer than needed."""
    marks, sigmas_m, recorded = _with_guides(points, noise_m)
    along_m = distances_along(marks)
    count = max(math.ceil(along_m[-1] / spacing_m), 3)
    stations = along_m * count / along_m[-1]
    controls = np.interp(np.arange(count + 1), stations, marks)
    overhang = 2 + math.ceil(_OVERHANG_M * count / along_m[-1])
    padded = np.pad(controls, overhang + 6, mode="reflect", reflect_type="odd")
    rounded = gaussian_filter1d(padded, 1.5)[6:-6]
    # Rounding shortens corners and noisy stretches, so the points are spread evenly again.
    along_m = distances_along(rounded)
    even = along_m * max(round(along_m[-1] / spacing_m), 6) / along_m[-1]
    spline = Spline(np.interp(np.arange(round(even[-1]) + 1), even, rounded))
    near = np.interp(stations + overhang, np.arange(len(even)), even)
    return spline, Marks(marks, spline.feet(marks, near), sigmas_m, recorded)


def _with_guides(points: Positions, noise_m: float) -> tuple[Positions, Array, Flags]:
    """Fill each long step with points of a Bézier curve, trusted less the more it bulges."""
    steps = np.diff(points)
    lengths_m = np.abs(steps)
    leaving, arriving = _handles(steps)
    counts: Indices = np.where(
        lengths_m > _LONG_STEP_M, np.ceil(lengths_m / _GUIDE_SPACING_M), 1
    ).astype(np.intp)
    step = np.repeat(np.arange(len(steps)), counts)
    t = (np.arange(len(step)) - (np.cumsum(counts) - counts)[step]) / counts[step]
    shape = 3 * t * (1 - t) * ((1 - t) * leaving[step] + t * (1 - arriving[step])) + t**3
    bulge_m = 0.4 * (np.abs(leaving.imag) + np.abs(arriving.imag)) * lengths_m
    doubt_m = 2 * noise_m + 0.003 * np.minimum(lengths_m, _DRAWN_STEP_M) + 0.2 * bulge_m
    doubt_m *= np.where(lengths_m > _DRAWN_STEP_M, 1.0, np.sqrt(counts))
    marks = np.append(points[step] + shape * steps[step], points[-1])
    recorded = np.append(t == 0, True)
    return marks, np.where(recorded, noise_m, np.append(doubt_m[step], 0)), recorded


def _handles(steps: Positions) -> tuple[Positions, Positions]:
    """The Bézier handles at each step's start and end, as multiples of the step.

    A corner's turn is shared between its two steps by how much each bends at its other end, so
    that a circle stays round and a straight stays straight up to the bend that ends it.
    """
    lengths_m = np.abs(steps)
    leaving_rad, arriving_rad = np.zeros((2, len(steps)))
    if len(steps) > 1:
        turns = angle_between(steps[:-1], steps[1:])
        bends = np.pad(np.abs(bend(steps[:-1], steps[1:])), 1, mode="edge") + 1e-4
        before, after = bends[:-2] * lengths_m[:-1], bends[2:] * lengths_m[1:]
        arriving_rad[:-1] = turns * before / (before + after)
        leaving_rad[1:] = arriving_rad[:-1] - turns
    around_m = np.pad(lengths_m, 1, constant_values=np.inf)
    evenness = np.maximum(-2 * leaving_rad * arriving_rad, 0) / (
        leaving_rad**2 + arriving_rad**2 + 1e-12
    )
    evenness[lengths_m > 2 * _DRAWN_STEP_M] = 0
    aside_m = _CORNER_HANDLE_M + evenness * (_BEND_HANDLE_M - _CORNER_HANDLE_M)

    def handle(angle_rad: Array, neighbour_m: Array) -> Positions:
        longest_m = aside_m / np.maximum(np.abs(np.sin(angle_rad)), 1e-9)
        length_m = np.minimum(np.minimum(lengths_m / 3, neighbour_m), longest_m)
        return np.asarray(length_m / np.maximum(lengths_m, 1e-9) * np.exp(1j * angle_rad))

    return handle(leaving_rad, around_m[:-2]), handle(arriving_rad, around_m[2:])
