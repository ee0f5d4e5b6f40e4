"""Moves a trace of the antenna to the truck's centre of gravity, on the ground."""

import math
from dataclasses import replace

import numpy as np

from haulway.formats.options import ReadOptions
from haulway.frames import site_frame
from haulway.recording import Recording
from haulway.units import Array, wrap_angle

_GRADE_HALF_SPAN_M = 10.0
_MAX_GRADE = 0.25
_START_CHORD_M = 3.0


def at_centre_of_gravity(recording: Recording, roll_deg: Array, options: ReadOptions) -> Recording:
    forward, left, up = options.antenna_forward_m, options.antenna_left_m, options.antenna_up_m
    if not (forward or left or up):
        return recording
    antenna = recording.easting_m + 1j * recording.northing_m
    yaw_rad, pitch_rad = np.empty((2, len(recording)))
    ends = np.flatnonzero(np.diff(recording.track, prepend=-1, append=-1))
    for track in map(slice, ends[:-1], ends[1:]):
        lever_m = forward + options.rear_axle_m
        yaw_rad[track] = _filled_yaw(antenna[track], recording.yaw_rad[track], lever_m)
        pitch_rad[track] = _pitch(antenna[track], recording.measured_alt_m[track], yaw_rad[track])
    roll_rad = np.radians(_bridged(roll_deg))

    above_m = left * np.sin(roll_rad) + up * np.cos(roll_rad)
    ahead_m = forward * np.cos(pitch_rad) - above_m * np.sin(pitch_rad)
    beside_m = left * np.cos(roll_rad) - up * np.sin(roll_rad)
    height_m = forward * np.sin(pitch_rad) + above_m * np.cos(pitch_rad)
    centre = antenna - (ahead_m + 1j * beside_m) * np.exp(1j * yaw_rad)

    lat, lon, warnings = recording.lat, recording.lon, recording.warnings
    if recording.epsg is not None:
        lat, lon = site_frame(recording.epsg).to_geodetic(centre.real, centre.imag)
    if np.isnan(recording.yaw_rad).mean() > 0.95:
        warnings += ("without a heading, the antenna offset assumes that the truck drove forward",)
    return replace(
        recording,
        easting_m=centre.real.copy(),
        northing_m=centre.imag.copy(),
        lat=lat,
        lon=lon,
        alt_m=recording.alt_m - height_m,
        warnings=warnings,
    )


def _filled_yaw(antenna: np.typing.NDArray[np.complex128], yaw_rad: Array, lever_m: float) -> Array:
    """Where no heading was measured: the rear axle, `lever_m` behind, trails the antenna."""
    if not np.isnan(yaw_rad).any():
        return yaw_rad
    if lever_m < 0:  # Trailing is stable only from the leading end, so run time backwards.
        return _filled_yaw(antenna[::-1], yaw_rad[::-1] + math.pi, -lever_m)[::-1] - math.pi
    away = np.abs(antenna - antenna[0]) >= _START_CHORD_M
    first_away = int(np.argmax(away)) if away.any() else len(antenna) - 1
    early = yaw_rad[: first_away + 1][np.isfinite(yaw_rad[: first_away + 1])]
    yaw = float(early[0] if len(early) else np.angle(antenna[first_away] - antenna[0]))
    steps = np.diff(antenna, prepend=antenna[0])
    decays = np.exp(-np.abs(steps) / max(lever_m, 0.5))
    filled = []
    for measured, course, decay in zip(
        yaw_rad.tolist(), np.angle(steps).tolist(), decays.tolist(), strict=True
    ):
        trailing = course + 2 * math.atan(decay * math.tan(wrap_angle(yaw - course) / 2))
        yaw = trailing if math.isnan(measured) else measured
        filled.append(yaw)
    return np.array(filled)


def _pitch(antenna: np.typing.NDArray[np.complex128], alt_m: Array, yaw_rad: Array) -> Array:
    """From the grade along the truck's own axis, so that it holds while reversing too."""
    travelled_m = np.cumsum(np.abs(np.diff(antenna, prepend=antenna[0])))
    behind = np.maximum(np.searchsorted(travelled_m, travelled_m - _GRADE_HALF_SPAN_M) - 1, 0)
    ahead = np.searchsorted(travelled_m, travelled_m + _GRADE_HALF_SPAN_M).clip(max=len(alt_m) - 1)
    run_m = ((antenna[ahead] - antenna[behind]) * np.exp(-1j * yaw_rad)).real
    run_m[np.abs(run_m) < _GRADE_HALF_SPAN_M / 2] = np.nan
    grade = _bridged((alt_m[ahead] - alt_m[behind]) / run_m)
    return np.asarray(np.arctan(grade.clip(-_MAX_GRADE, _MAX_GRADE)))


def _bridged(values: Array) -> Array:
    """Gaps filled from their neighbours; zero if nothing is known."""
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return np.zeros(len(values))
    return np.asarray(np.interp(np.arange(len(values)), known, values[known]))
