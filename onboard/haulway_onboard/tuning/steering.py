"""The steering's delay and lag from its feedback, and its ratio and bias from the truck's turns."""

import numpy as np

from haulway.units import Array
from haulway.vehicle import Vehicle
from haulway_onboard.tuning.fits import Estimate, Log, fit, integral, response, windows

_FEEDBACK_NOISE_RAD = 2e-4
_YAW_NOISE_RAD = 0.002
_SETTLING_ROWS = 20
_TURNING_ROWS = 30
_SLOWEST_MPS = 1.0


def timing(log: Log, vehicle: Vehicle) -> dict[str, Estimate]:
    time_s, feedback = log["time"], _feedback_rad(log, vehicle)
    commanded = np.isfinite(log["steering_command_rad"])
    command = np.nan_to_num(np.where(commanded, log["steering_command_rad"], feedback))
    read_s = np.maximum.accumulate(time_s - np.nan_to_num(log["steering_age_s"]))
    usable = commanded & np.isfinite(feedback) & (log["speed_mps"] > _SLOWEST_MPS / 2)
    first, _ = windows(time_s, usable, _SETTLING_ROWS)
    rows = (first[:, None] + np.arange(_SETTLING_ROWS)).ravel()

    def misses(values: Array) -> Array:
        delay_s, lag_s = values.tolist()
        answer = response(time_s, command, read_s, delay_s, lag_s, vehicle.steering.max_rate_radps)
        return np.asarray(answer[rows] - feedback[rows])

    found = fit(misses, [(0.0, 0.23, 1.0), (0.01, 0.3, 2.0)], _FEEDBACK_NOISE_RAD)
    return {"delay_s": found[0], "lag_s": found[1]} if found else {}


def geometry(log: Log, vehicle: Vehicle) -> dict[str, Estimate]:
    time_s, speed_mps, steering = log["time"], log["speed_mps"], vehicle.steering
    wheel_rad = (_feedback_rad(log, vehicle) - steering.bias_rad) * steering.ratio
    usable = np.isfinite(wheel_rad + log["yaw_rad"]) & (speed_mps > _SLOWEST_MPS)
    first, last = windows(time_s, usable, _TURNING_ROWS)
    turned_rad = np.angle(np.exp(1j * (log["yaw_rad"][last] - log["yaw_rad"][first])))

    def misses(values: Array) -> Array:
        ratio, bias_rad, understeer, lateness_s = values
        turn = np.tan(wheel_rad / ratio + bias_rad) / (
            vehicle.wheelbase_m + understeer * speed_mps**2
        )
        rate = speed_mps * turn
        late_rad = lateness_s * (rate[last] - rate[first])
        return np.asarray(integral(time_s, rate, first, last) - late_rad - turned_rad)

    ratio = steering.ratio / 2, steering.ratio, 2 * steering.ratio
    found = fit(
        misses, [ratio, (-0.1, 0.0, 0.1), (-0.008, 0.0, 0.05), (-0.2, 0.1, 0.6)], _YAW_NOISE_RAD
    )
    return {"ratio": found[0], "bias_rad": found[1]} if found else {}


def _feedback_rad(log: Log, vehicle: Vehicle) -> Array:
    """As the autopilot reads it. The simulator's `steering_rad` is the truth behind the play."""
    read_rad = log["steering_wheel_rad"] / vehicle.steering.ratio + vehicle.steering.bias_rad
    return np.where(np.isfinite(read_rad), read_rad, log["steering_rad"])
