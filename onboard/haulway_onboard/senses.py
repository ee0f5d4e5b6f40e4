"""From received bytes and frames to the truck's pose and state."""

import math

from haulway_onboard.control.road_wheels import RoadWheels
from haulway_onboard.exchange import Inputs
from haulway_onboard.localization.localizer import Localizer, Odometry
from haulway_onboard.safety.bus_health import BusHealth
from haulway_onboard.settings import Settings
from haulway_onboard.truck_state import truck_state
from haulway_onboard.vehicle.actuator_protocol import ActuatorBus
from haulway_onboard.vehicle.j1939 import VehicleBus

_STANDING_WHEEL_MPS = 0.03
_STANDING_GNSS_MPS = 0.1
_STANDS_AFTER_S = 0.25
# Longer than any stop takes.
_STANDS_UNSEEN_AFTER_S = 15.0


class Senses:
    """`trust_steering` is turned off once the feedback has been caught out; a model stands in."""

    def __init__(self, settings: Settings) -> None:
        self._vehicle = settings.vehicle
        self._bus, self._actuators = VehicleBus(), ActuatorBus()
        self._health = BusHealth(settings.vehicle, self._bus, self._actuators)
        self.localizer = Localizer(settings)
        self.wheels = RoadWheels(settings.vehicle.steering)
        self.truck = truck_state(0.0, self._bus, self._actuators, self._vehicle)
        self.trust_steering = True
        self.standing = False
        self._moved_s = -math.inf

    def update(self, inputs: Inputs, grade: float, steered: bool, driving: bool) -> None:
        """`grade` is the path's under the truck, or NaN."""
        now_s = inputs.now_s
        for arrival_s, data in inputs.gnss:
            self.localizer.receiver.feed(arrival_s, data)
        for frame in inputs.vehicle_frames:
            self._bus.feed(frame)
        for frame in inputs.actuator_frames:
            self._actuators.feed(frame)
        truck = self.truck = truck_state(now_s, self._bus, self._actuators, self._vehicle)

        feedback = truck.steering if self.trust_steering or not driving else None
        self.wheels.update(now_s, feedback and (feedback.value, feedback.time_s), steered)
        grade = 0.0 if math.isnan(grade) else grade
        odometry = Odometry(truck.wheel_speed, (truck.gear or 0) < 0, self.wheels.road_rad, grade)
        self.localizer.update(now_s, odometry, driving)
        self._watch_standstill(now_s)

    def conditions(self, now_s: float, in_control_s: float) -> dict[str, str]:
        found = self._health.conditions(now_s, self.truck, in_control_s)
        if problem := self.localizer.problem():
            found[problem[0]] = problem[1]
        return found

    def _watch_standstill(self, now_s: float) -> None:
        wheel, pose, wait_s = self.truck.wheel_speed, self.localizer.pose, _STANDS_AFTER_S
        if wheel is not None:
            moving = wheel.value > _STANDING_WHEEL_MPS
        elif pose is not None and self.localizer.problem() is None:
            moving = abs(pose.speed_mps) > _STANDING_GNSS_MPS
        else:
            moving, wait_s = False, 0.0 if self.standing else _STANDS_UNSEEN_AFTER_S
        if moving:
            self._moved_s = now_s
        self.standing = now_s - self._moved_s > wait_s
