"""Holds what the actuators do against what they were told."""

import math
from collections import deque

from haulway.units import GRAVITY_MPS2
from haulway.vehicle import Vehicle
from haulway_onboard.control.powertrain import Powertrain
from haulway_onboard.control.situation import Situation
from haulway_onboard.exchange import TICK_S
from haulway_onboard.localization.load import Load
from haulway_onboard.planning.route import FIRM_ROLLING
from haulway_onboard.safety.gate import Demand
from haulway_onboard.safety.steering_watch import SteeringWatch
from haulway_onboard.truck_state import TruckState

_PERSISTS_TICKS = 3
_SLOWEST_MPS = 0.5

_THROTTLE_EXCESS = 0.1

_BRAKE_TEST_S = 1.0
_LEAST_BRAKE_SHARE = 0.6
_LEAST_SHORTFALL_MPS2 = 0.3


class ActuatorMonitor:
    def __init__(self, vehicle: Vehicle, powertrain: Powertrain) -> None:
        self._full_kg, self._powertrain = vehicle.max_mass_kg, powertrain
        self._steering = SteeringWatch()
        self._throttle_fading = math.exp(-TICK_S / (2 * vehicle.throttle.lag_s + 0.2))
        self._braking: deque[tuple[float, float, float]] = deque(
            maxlen=round(_BRAKE_TEST_S / TICK_S) + 1
        )
        self.begin()

    def begin(self) -> None:
        self._steering.begin()
        self._throttle_ticks, self._throttle_allowed = 0, 1.0
        self._braking.clear()

    def conditions(
        self, situation: Situation, truck: TruckState, sent: Demand, load: Load
    ) -> dict[str, str]:
        expected_rad, speed_mps = situation.wheels.expected_rad, situation.pose.speed_mps
        if truck.wheel_speed is None:  # speed from fixes alone lags too much to judge the brakes by
            self._braking.clear()
        found = {
            "steering_not_following": self._steering.flaw(truck.steering, expected_rad, speed_mps),
            "throttle_stuck": self._throttle(truck, sent),
            "weak_brakes": self._brakes(situation, load),
        }
        return {code: detail for code, detail in found.items() if detail}

    def _throttle(self, truck: TruckState, sent: Demand) -> str:
        self._throttle_allowed = max(sent.throttle, self._throttle_allowed * self._throttle_fading)
        measured = truck.throttle.value if truck.throttle else 0.0
        wrong = measured > self._throttle_allowed + _THROTTLE_EXCESS
        self._throttle_ticks = self._throttle_ticks + 1 if wrong else 0
        if self._throttle_ticks < _PERSISTS_TICKS:
            return ""
        return f"it reads {measured:.0%}, and should be at {sent.throttle:.0%}"

    def _brakes(self, situation: Situation, load: Load) -> str:
        """Judged for a full truck on a firm road, so that no payload passes for weak brakes."""
        speed_mps, grade, powertrain = (
            situation.pose.speed_mps,
            situation.place.grade,
            self._powertrain,
        )
        asked_mps2 = powertrain.brake_n / self._full_kg
        if asked_mps2 < _LEAST_SHORTFALL_MPS2 or speed_mps < _SLOWEST_MPS or math.isnan(grade):
            self._braking.clear()
            return ""
        rolling_mps2 = min(max(load.rolling_mps2, 0.0), GRAVITY_MPS2 * FIRM_ROLLING)
        pull_mps2 = powertrain.drive_n / (load.mass_kg if powertrain.drive_n > 0 else self._full_kg)
        self._braking.append(
            (speed_mps, asked_mps2, GRAVITY_MPS2 * grade + rolling_mps2 - pull_mps2)
        )
        if len(self._braking) != self._braking.maxlen:
            return ""
        speeds, asked, resisted = zip(*self._braking, strict=True)
        wanted_mps = TICK_S * sum(asked[1:])
        given_mps = speeds[0] - speeds[-1] - TICK_S * sum(resisted[1:])
        least_mps = min(
            _LEAST_BRAKE_SHARE * wanted_mps, wanted_mps - _LEAST_SHORTFALL_MPS2 * _BRAKE_TEST_S
        )
        return (
            f"they give {max(given_mps / wanted_mps, 0):.0%} of their force"
            if given_mps < least_mps
            else ""
        )
