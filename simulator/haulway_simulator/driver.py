"""A simulated person, who drives a path by the pedals and the wheel."""

import math

import numpy as np

from haulway.path import Path, Projection
from haulway.units import GRAVITY_MPS2, KMH_PER_MPS, clamp, wrap_angle
from haulway_simulator.spec import TruckSpec
from haulway_simulator.state import Controls, TruckState

_CORNERING_MPS2 = 0.45
_SLOWING_MPS2 = 0.45
_PULLING_MPS2 = 0.6
_IDLE_PEDAL = 0.08  # about what the engine needs to turn itself
_ARRIVED_M = 0.3
_TAKEOVER_S = 0.3


class Driver:
    """Seat one with `truck.driver = Driver(path, truck.spec)`.

    They press the brake to take the truck over, drive from near `start_m` to the path's end, and
    get out. They let go as soon as the actuators are enabled. With `testing` they also weave and
    vary their speed, so that a log shows how the truck answers its controls.
    """

    def __init__(
        self,
        path: Path,
        spec: TruckSpec,
        speed_kmh: float = 25.0,
        start_m: float = 0.0,
        testing: bool = False,
    ) -> None:
        self._path, self._spec, self._testing = path, spec, testing
        line = path.sample(1.0)
        self._s_m = line.s_m
        squares = _CORNERING_MPS2 / np.maximum(np.abs(line.curvature_1pm), 1e-9)
        squares = np.minimum(squares, (speed_kmh / KMH_PER_MPS) ** 2)
        squares[-1] = 0.0
        run_up = 2 * _SLOWING_MPS2 * line.s_m
        self._speeds_mps = np.sqrt(np.minimum.accumulate((squares + run_up)[::-1])[::-1] - run_up)
        self._driven_s = 0.0
        self._steering_trim_rad = 0.0
        self._pedal_trim_mps2 = 0.0
        self._last_brake = 1.0
        self.s_m = start_m
        self.arrived = False

    def act(self, state: TruckState, dt_s: float) -> Controls | None:
        foot = self._path.project(state.easting_m, state.northing_m, self.s_m)
        self.s_m = foot.s_m
        self._driven_s += dt_s
        at_end = foot.s_m > self._path.length_m - _ARRIVED_M
        if at_end and state.speed_mps == 0:
            self.arrived = True
            return None
        throttle, brake = (0.0, 0.6) if at_end else self._pedals(state, dt_s)
        # A brake that is on with no foot on it has latched, and a touch of the pedal frees it.
        latched = self._last_brake == 0 and state.brake_pedal == 1
        if latched or self._driven_s < _TAKEOVER_S:
            brake = max(brake, 0.01)
        self._last_brake = brake
        return Controls(throttle, brake, self._steer(state, foot, dt_s) * self._spec.steering_ratio)

    def _steer(self, state: TruckState, foot: Projection, dt_s: float) -> float:
        """Turn in ahead of the bend, and correct towards a point further off as speed rises."""
        spec, speed_mps = self._spec, max(state.speed_mps, 0.0)
        response_s = spec.steering_delay_s + spec.steering_lag_s + dt_s
        bend_1pm = self._path.point_at(
            foot.s_m + speed_mps * response_s - spec.rear_axle_m / 2
        ).curvature_1pm
        sight_m = spec.wheelbase_m + 1.8 * response_s * speed_mps
        drift_rad = math.atan2(state.lateral_speed_mps, max(speed_mps, 1.0))
        course_rad = wrap_angle(state.yaw_rad + drift_rad - foot.yaw_rad)
        offset_m = clamp(foot.offset_m, -2.0, 2.0)
        correction_1pm = (offset_m / sight_m + 1.9 * course_rad) / sight_m
        learned_rad = 0.12 * spec.wheelbase_m * offset_m * speed_mps * dt_s / sight_m**3
        self._steering_trim_rad = clamp(self._steering_trim_rad - learned_rad, -0.1, 0.1)
        angle_rad = math.atan(spec.wheelbase_m * (bend_1pm - correction_1pm))
        if self._testing:
            weave = math.sin(1.3 * self._driven_s) + math.sin(3.1 * self._driven_s)
            angle_rad += 0.015 * weave
        return angle_rad + self._steering_trim_rad

    def _pedals(self, state: TruckState, dt_s: float) -> tuple[float, float]:
        spec, speed_mps = self._spec, state.speed_mps
        ahead_m = self.s_m + max(speed_mps, 0.0) * 1.5
        wanted_mps = float(np.interp(ahead_m, self._s_m, self._speeds_mps))
        if self._testing and self._driven_s % 24 > 16:
            wanted_mps *= 0.5
        shortfall_mps = max(wanted_mps, 0.25) - speed_mps
        if abs(shortfall_mps) < 0.5 or speed_mps < 0.05:
            trim_mps2 = self._pedal_trim_mps2 + 0.1 * clamp(shortfall_mps, -0.5, 0.5) * dt_s
            self._pedal_trim_mps2 = clamp(trim_mps2, -0.5, 0.5)
        accel_mps2 = clamp(0.7 * shortfall_mps, -1.5, _PULLING_MPS2) + self._pedal_trim_mps2
        uphill_n = state.mass_kg * GRAVITY_MPS2 * state.grade
        force_n = uphill_n + state.mass_kg * (accel_mps2 + GRAVITY_MPS2 * spec.rolling_coefficient)
        gearing_1pm = spec.gear_ratios[state.gear - 1] * spec.final_drive / spec.tyre_radius_m
        share = force_n / (0.8 * spec.max_torque_nm * gearing_1pm)
        throttle = min(_IDLE_PEDAL + share, 1.0) if share > 0 else 0.0
        # On a hill start the brake stays on until the engine carries the truck.
        holding_n = 1.2 * uphill_n - state.drive_force_n if speed_mps < 0.05 else 0.0
        braking = max(-force_n, holding_n) / spec.brake_max_force_n
        return throttle, min(spec.brake_dead_band + braking, 1.0) if braking > 0 else 0.0
