"""Holds a file's headings against the way that it travelled, so that none is misread."""

import math

import numpy as np

from haulway.units import Array

_STEP_M = 2.0
_MIN_STEPS = 5
# An antenna well ahead of the rear axle travels up to 25° off the heading in a tight turn.
_MAX_DISAGREEMENT_RAD = math.radians(30)


def checked_yaw(
    readings: list[tuple[str, Array]], easting_m: Array, northing_m: Array
) -> tuple[Array, list[str]]:
    """The yaw of the reading that fits the travel, and any warning. NaN if none fits."""
    unknown = np.full(len(easting_m), np.nan)
    if not readings:
        return unknown, []
    middles, courses_rad = _courses(easting_m, northing_m)
    known = np.isfinite(readings[0][1][middles])
    if known.sum() < _MIN_STEPS:
        return readings[0][1], []
    offsets = [yaw_rad[middles[known]] - courses_rad[known] for _, yaw_rad in readings]
    # A truck points along its travel or, while it reverses, against it.
    off_axis = [np.quantile(np.arcsin(np.abs(np.sin(offset))), 0.75) for offset in offsets]
    forward = [np.mean(np.cos(offset) > 0) >= 0.5 for offset in offsets]
    fitting = [i for i, angle_rad in enumerate(off_axis) if angle_rad <= _MAX_DISAGREEMENT_RAD]
    if not fitting:
        return unknown, [_disagreement(offsets[0])]
    # The likeliest reading stands unless another is clearly better.
    best = min(fitting, key=lambda i: (not forward[i], off_axis[i] + (0.1 if i else 0)))
    convention, yaw_rad = readings[best]
    warnings = [f"to fit the travel, the heading was read as {convention}"] if best else []
    if not forward[best]:
        warnings.append(
            "the heading points against most of the travel: unless the truck was reversing, "
            "give a heading offset of 180°"
        )
    return yaw_rad, warnings


def _courses(easting_m: Array, northing_m: Array) -> tuple[np.typing.NDArray[np.intp], Array]:
    """The direction of each straight step of a few metres, and the point in its middle."""
    travelled_m = np.append(0.0, np.cumsum(np.hypot(np.diff(easting_m), np.diff(northing_m))))
    ends = np.flatnonzero(np.diff(travelled_m // _STEP_M, prepend=-1))
    before, middles, after = ends[:-2], ends[1:-1], ends[2:]
    east, north = easting_m[after] - easting_m[before], northing_m[after] - northing_m[before]
    # The jitter of a standstill adds up to distance, but leads nowhere.
    moving = np.hypot(east, north) > 0.7 * (travelled_m[after] - travelled_m[before])
    return middles[moving], np.arctan2(north, east)[moving]


def _disagreement(offsets_rad: Array) -> str:
    mean = np.mean(np.exp(1j * offsets_rad))
    text = "the heading doesn't match the direction of travel, and was left out"
    if abs(mean) > 0.9:
        return f"{text}: a further heading offset of {np.angle(mean, deg=True):.0f}° would fit"
    return text
