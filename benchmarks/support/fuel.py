"""Fuel against a PI cruise whose set speed is chosen to take the same time."""

from typing import Any

from haulway.units import KMH_PER_MPS
from haulway_cli.simulation.closed_loop import ClosedLoop
from haulway_cli.simulation.score import Score, score
from haulway_cli.simulation.trial import Trial
from support.baselines import Cruise
from support.judging import driven, figures

_SAME_TIME = 0.003
_MOST_TRIES = 8


def fuel_against_cruise(trial: Trial) -> dict[str, Any]:
    ours = figures(driven(trial))
    set_mps = trial.settings.limits.speed_kmh / KMH_PER_MPS * 0.92
    for _ in range(_MOST_TRIES):
        cruise = _cruise(trial, set_mps)
        slower = cruise.duration_s / ours["duration_s"]
        if abs(slower - 1) < _SAME_TIME:
            break
        set_mps *= slower**1.3
    return {
        "fuel_l": ours["fuel_l"],
        "cruise_fuel_l": cruise.fuel_l,
        "saving": 1 - ours["fuel_l"] / cruise.fuel_l,
        "time_ratio": 1 / slower,
        "share_of_fastest": ours["share_of_fastest"],
    }


def _cruise(trial: Trial, set_mps: float) -> Score:
    def fit_out(loop: ClosedLoop) -> None:
        loop.autopilot.pilot.speed.planner = Cruise(set_mps)

    return score(driven(trial, fit_out))
