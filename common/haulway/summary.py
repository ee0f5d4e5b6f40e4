"""A run's figures, from its telemetry."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from pydantic import BaseModel

from haulway.telemetry import MODES, Mode
from haulway.units import Array

Outcome = Literal["arrived", "stopped"]

SUMMARY_CHANNELS = (
    "time",
    "mode",
    "s_m",
    "speed_mps",
    "lateral_error_m",
    "heading_error_rad",
    "lateral_accel_mps2",
    "steering_rad",
    "fuel_rate_lph",
)

# A longer step is a gap in the samples, or a clock that was set: no driving is known of.
_LONGEST_STEP_S = 2.0
_SHORTEST_STEP_S = 0.05
_DRIVING = MODES.index(Mode.AUTONOMOUS), MODES.index(Mode.STOPPING)


class Summary(BaseModel):
    """`outcome` is null while the run goes on; a figure is null where its channel is unknown.

    `length_m` is the path's, and `driven_m` how much of it the truck covered. `fault` is the one
    that stopped a run which did not arrive.
    """

    outcome: Outcome | None
    fault: str | None
    length_m: float
    driven_m: float | None
    duration_s: float
    max_lateral_error_m: float | None
    rms_lateral_error_m: float | None
    max_heading_error_rad: float | None
    max_steering_rate_radps: float | None
    max_lateral_accel_mps2: float | None
    max_speed_mps: float | None
    stop_error_m: float | None
    fuel_l: float | None


def summarize(
    channels: Mapping[str, Array],
    length_m: float,
    outcome: Outcome | None,
    fault: str | None = None,
) -> Summary:
    """Errors and peaks count only while the autopilot drives, not a person. Any channel but
    `time` may be missing."""
    time_s = channels["time"]
    unknown = np.full(len(time_s), np.nan)
    column = {name: channels.get(name, unknown) for name in SUMMARY_CHANNELS}
    driving = np.isin(column["mode"], _DRIVING) | np.isnan(column["mode"])
    step_s = np.diff(time_s)
    step_s[~((step_s > 0) & (step_s <= _LONGEST_STEP_S))] = np.nan
    steering_rate = np.diff(column["steering_rad"]) / np.maximum(step_s, _SHORTEST_STEP_S)
    lateral_m = _known(column["lateral_error_m"][driving])
    along_m = _known(column["s_m"])
    burnt_l = _known(column["fuel_rate_lph"][1:] * step_s / 3600)
    arrived = outcome == "arrived"
    return Summary(
        outcome=outcome,
        fault=None if arrived else fault,
        length_m=length_m,
        driven_m=float(np.ptp(along_m)) if len(along_m) else None,
        duration_s=float(np.nansum(step_s)),
        max_lateral_error_m=_peak(lateral_m),
        rms_lateral_error_m=float(np.sqrt(np.mean(lateral_m**2))) if len(lateral_m) else None,
        max_heading_error_rad=_peak(column["heading_error_rad"][driving]),
        max_steering_rate_radps=_peak(steering_rate[driving[1:]]),
        max_lateral_accel_mps2=_peak(column["lateral_accel_mps2"][driving]),
        max_speed_mps=_peak(column["speed_mps"][driving]),
        stop_error_m=abs(length_m - float(along_m[-1])) if arrived and len(along_m) else None,
        fuel_l=float(burnt_l.sum()) if len(_known(column["fuel_rate_lph"])) else None,
    )


def _known(values: Array) -> Array:
    return values[np.isfinite(values)]


def _peak(values: Array) -> float | None:
    known = _known(values)
    return float(np.abs(known).max()) if len(known) else None
