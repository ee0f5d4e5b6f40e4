"""Holds what the actuators do against what they were told."""

import math
from collections import deque

from haulway.units import GRAVITY_MPS2
from haulway.vehicle import Vehicle
from haulway_onboard.control.powertrain import Powertrain
from haulway_onboard.control.situation import Situation
from haulway_onboard.exchange import TICK_S
from haulway_onboard.safety.gate import Demand
from haulway_onboard.truck_state import TruckState

# More than the steering's backlash, so that play in the gear is not taken for a frozen sensor.
_STEERING_UNANSWERED_RAD = 0.005
_STEERING_MISS_RAD = 0.08
_THROTTLE_EXCESS = 0.1
_PERSISTS_TICKS = 3
_BRAKE_TEST_MPS2 = 0.4
_BRAKE_TEST_S = 1.2
_LEAST_BRAKE_SHARE = 0.55
_SLOWEST_MPS = 0.5


class ActuatorMonitor:
    def __init__(self, vehicle: Vehicle, powertrain: Powertrain) -> None:
        self._vehicle, self._powertrain = vehicle, powertrain
        self._throttle_fading = math.exp(-TICK_S / (2 * vehicle.throttle.lag_s + 0.2))
        self._braking: deque[tuple[float, float, float]] = deque(
            maxlen=round(_BRAKE_TEST_S / TICK_S)
        )
        self.begin()

    def begin(self) -> None:
        self._reading_rad = self._expected_then_rad = math.nan
        self._steering_ticks = self._throttle_ticks = 0
        self._throttle_allowed = 1.0
        self._braking.clear()

    def conditions(self, situation: Situation, truck: TruckState, sent: Demand) -> dict[str, str]:
        found = {
            "steering_not_following": self._steering(situation, truck),
            "throttle_stuck": self._throttle(truck, sent),
            "weak_brakes": self._brakes(situation),
        }
        return {code: detail for code, detail in found.items() if detail}

    def _steering(self, situation: Situation, truck: TruckState) -> str:
        if truck.steering is None:
            return ""
        reading_rad, expected_rad = truck.steering.value, situation.wheels.expected_rad
        # Standing tyres may not turn at all.
        rolling = situation.pose.speed_mps > _SLOWEST_MPS
        if reading_rad != self._reading_rad or not rolling:
            self._reading_rad, self._expected_then_rad = reading_rad, expected_rad
        unanswered = abs(expected_rad - self._expected_then_rad) > _STEERING_UNANSWERED_RAD
        wrong = unanswered or (rolling and abs(expected_rad - reading_rad) > _STEERING_MISS_RAD)
        self._steering_ticks = self._steering_ticks + 1 if wrong else 0
        if self._steering_ticks < _PERSISTS_TICKS:
            return ""
        return f"it reads {reading_rad:.3f} rad, and should be at {expected_rad:.3f}"

    def _throttle(self, truck: TruckState, sent: Demand) -> str:
        self._throttle_allowed = max(sent.throttle, self._throttle_allowed * self._throttle_fading)
        measured = truck.throttle.value if truck.throttle else 0.0
        wrong = measured > self._throttle_allowed + _THROTTLE_EXCESS
        self._throttle_ticks = self._throttle_ticks + 1 if wrong else 0
        if self._throttle_ticks < _PERSISTS_TICKS:
            return ""
        return f"it reads {measured:.0%}, and should be at {sent.throttle:.0%}"

    def _brakes(self, situation: Situation) -> str:
        """Judged for a full truck on a hard road, so that no payload passes for weak brakes."""
        speed_mps, grade = situation.pose.speed_mps, situation.place.grade
        asked_mps2 = self._powertrain.brake_n / self._vehicle.max_mass_kg
        pulling = self._powertrain.drive_n > 0.02 * self._vehicle.max_mass_kg
        if (
            asked_mps2 < _BRAKE_TEST_MPS2
            or speed_mps < _SLOWEST_MPS
            or pulling
            or math.isnan(grade)
        ):
            self._braking.clear()
            return ""
        self._braking.append((speed_mps, asked_mps2, GRAVITY_MPS2 * grade))
        if len(self._braking) != self._braking.maxlen:
            return ""
        speeds, asked, gravity = zip(*self._braking, strict=True)
        lost_mps = speeds[0] - speeds[-1] - TICK_S * sum(gravity[1:])
        share = lost_mps / (TICK_S * sum(asked[1:]))
        return f"they give {max(share, 0):.0%} of their force" if share < _LEAST_BRAKE_SHARE else ""
