"""The pose of the nominal centre of gravity, from fixes, wheel speed and the steering angle."""

import math
from typing import NamedTuple

import numpy as np

from haulway.frames import SiteFrame, site_frame, utm_epsg, yaw_from_heading
from haulway.units import GRAVITY_MPS2, wrap_angle
from haulway_onboard.chassis import Chassis
from haulway_onboard.localization import motion
from haulway_onboard.localization.direction import Direction
from haulway_onboard.localization.motion import ACCEL, EAST, NORTH, SPEED, TURN, YAW
from haulway_onboard.localization.receiver import FRESH_S, Fix, Receiver, TimedHeading
from haulway_onboard.settings import Settings
from haulway_onboard.vehicle.j1939 import Reading

_JUMP_SIDEWAYS_M = 0.2
_JUMP_AHEAD_M, _JUMP_AHEAD_S = 0.6, 0.1
_JUMP_RAD = 0.04
_FROZEN_AFTER_M = 0.25
_LONGEST_STEP_S = 1.0
_ROLL_SMOOTHING = 0.4
_ROLL_FADING = 0.98
_DEAD_RECKONING_S = 30.0
_WITHOUT_WHEELS_S = 1.5
_CONVERGENCE_HOLDS_DEG = 0.002


class Pose(NamedTuple):
    """`speed_mps` is along the truck, and negative when it moves backwards."""

    easting_m: float
    northing_m: float
    yaw_rad: float
    speed_mps: float
    accel_mps2: float
    yaw_rate_radps: float


class Odometry(NamedTuple):
    """What the truck knows of its own motion. `grade` is the road's, where a path gives it."""

    wheel_speed: Reading | None
    in_reverse: bool
    steering_rad: float
    grade: float


class Localizer:
    """While the truck drives itself, a fix that is poor or implausible is left out and the pose
    runs on by dead reckoning. At other times the pose follows whatever the receiver says.

    `side_mps2` is gravity's pull to the left on a crossfall, if the receiver measures roll.
    """

    def __init__(self, settings: Settings) -> None:
        self.receiver = Receiver(settings.gnss)
        self.chassis = np.array(Chassis.nominal(settings.vehicle))
        self.frame: SiteFrame | None = None
        self.convergence_deg = 0.0
        self.pose: Pose | None = None
        self.altitude_m = math.nan
        self.side_mps2 = self.pitch = 0.0
        self.state = np.zeros(motion.STATES)
        self._covariance = np.zeros((motion.STATES, motion.STATES))
        self._antenna = settings.gnss
        self._direction = Direction()
        self._steering_rad = self._roll_rad = 0.0
        self._convergence_at = math.inf, math.inf
        self._fix: Fix | None = None
        self._heading: TimedHeading | None = None
        self._wheel: Reading | None = None
        self._since_fix_moved_m = 0.0
        self._time_s = self._fix_used_s = self._fix_good_s = self._heading_good_s = -math.inf
        self._flaw: tuple[str, str] | None = None

    def use_frame(self, epsg: int) -> None:
        if self.frame is None or self.frame.epsg != epsg:
            self.frame, self._convergence_at = site_frame(epsg), (math.inf, math.inf)
            self.pose = self._fix = self._heading = None

    def update(self, now_s: float, odometry: Odometry, driving: bool) -> None:
        span_s, self._time_s = now_s - self._time_s, now_s
        reckoning_s = _DEAD_RECKONING_S if odometry.wheel_speed else _WITHOUT_WHEELS_S
        if span_s > _LONGEST_STEP_S or now_s - self._fix_used_s > reckoning_s:
            self.pose = None
        if self.pose is not None:
            drive = self._steering_rad, odometry.steering_rad, self.side_mps2
            motion.predict(self.state, self._covariance, self.chassis, drive, max(span_s, 0.0))
            self._since_fix_moved_m += abs(self.pose.speed_mps) * span_s
            self._take_wheel_speed(odometry.wheel_speed)
        self._steering_rad = odometry.steering_rad
        fix = self.receiver.fix
        if fix is not None and fix is not self._fix and now_s - fix.time_s < _LONGEST_STEP_S:
            self._take_fix(fix, odometry, driving)
        if self.pose is not None:
            self._take_heading(driving)
            self._publish()

    def problem(self) -> tuple[str, str] | None:
        """The fault code and detail, if the pose is not good to drive on."""
        now_s, receiver = self._time_s, self.receiver
        if now_s - self._fix_good_s > FRESH_S:
            if now_s - receiver.heard_s > FRESH_S / 2 and not (self._flaw and self._is_recent()):
                return "gnss_silent", "no GGA sentence is arriving"
            if receiver.gga is not None and receiver.gga.lat is None:
                return "gnss_few_satellites", "the receiver has no fix"
            return self._flaw or ("gnss_frozen", "its fixes are old, or their time stands still")
        if now_s - self._heading_good_s > FRESH_S:
            if receiver.heading is not None and now_s - receiver.heading.time_s <= FRESH_S:
                return "gnss_jump", "the heading jumped"
            return "gnss_heading_lost", "no valid HDT or THS sentence is arriving"
        return None if self.pose else ("gnss_silent", "there is no position yet")

    def _is_recent(self) -> bool:
        return self._time_s - self.receiver.heard_s <= FRESH_S

    def _publish(self) -> None:
        state = self.state.tolist()
        if not math.isfinite(sum(state)):
            self.pose = None
            return
        yaw_rad, speed = wrap_angle(state[YAW]), state[SPEED]
        self.pose = Pose(
            state[EAST], state[NORTH], yaw_rad, speed, state[ACCEL], speed * state[TURN]
        )

    def _take_wheel_speed(self, wheel: Reading | None) -> None:
        if wheel is None or wheel == self._wheel:
            return
        signed_mps, age_s = self._direction.sign * wheel.value, self._time_s - wheel.time_s
        motion.correct_speed(self.state, self._covariance, signed_mps, age_s)
        if wheel.value == 0 and self._wheel is not None and self._wheel.value == 0:
            self.state[SPEED] = self.state[ACCEL] = 0.0
        self._wheel = wheel

    def _take_fix(self, fix: Fix, odometry: Odometry, driving: bool) -> None:
        previous, self._fix = self._fix, fix
        self._flaw = fix.flaw
        if previous is None or (fix.lat, fix.lon) != (previous.lat, previous.lon):
            self._since_fix_moved_m = 0.0
        elif self._since_fix_moved_m > _FROZEN_AFTER_M:
            self._flaw = "gnss_frozen", "the position stands still while the wheels turn"
        if self._flaw and driving:
            return
        roll_rad, pitch_rad = self._tilt(odometry.grade)
        self.side_mps2 += (-GRAVITY_MPS2 * math.sin(roll_rad) - self.side_mps2) * _ROLL_SMOOTHING
        self.pitch = math.tan(pitch_rad)
        forward_m, left_m, up_m = self._antenna.lever_m(roll_rad, pitch_rad)
        antenna = (*self._to_grid(fix), forward_m, left_m, self._time_s - fix.time_s)
        sigma_m = max(motion.POSITION_SIGMA_M, fix.sigma_m)
        if self.pose is not None and (jump := self._jump(antenna, sigma_m)):
            self._flaw = self._flaw or ("gnss_jump", jump)
            if driving:
                return
            self.pose = None
        if self.pose is None:
            self._start(antenna, odometry)
        else:
            self._follow_direction(antenna[0], antenna[1], odometry)
            motion.correct_position(self.state, self._covariance, antenna, sigma_m)
        self.altitude_m, self._fix_used_s = fix.alt_m - up_m, fix.time_s
        if self._flaw is None:
            self._fix_good_s = fix.time_s

    def _jump(self, antenna: tuple[float, float, float, float, float], sigma_m: float) -> str:
        ahead_m, left_m = motion.antenna_miss(self.state, *antenna)
        allowed_ahead_m = _JUMP_AHEAD_M + _JUMP_AHEAD_S * abs(self.state[SPEED]) + 3 * sigma_m
        if abs(left_m) > _JUMP_SIDEWAYS_M + 3 * sigma_m or abs(ahead_m) > allowed_ahead_m:
            return f"the position jumped by {math.hypot(ahead_m, left_m):.1f} m"
        return ""

    def _follow_direction(self, east_m: float, north_m: float, odometry: Odometry) -> None:
        if odometry.wheel_speed is not None:
            sign, wheel_mps = self._direction.sign, odometry.wheel_speed.value
            yaw_rad = float(self.state[YAW])
            self._direction.update(wheel_mps, odometry.in_reverse, east_m, north_m, yaw_rad)
            if self._direction.sign != sign:
                self.state[SPEED], self.state[ACCEL] = self._direction.sign * wheel_mps, 0.0

    def _start(self, antenna: tuple[float, float, float, float, float], odometry: Odometry) -> None:
        """Begin afresh from one fix. With no heading the position still serves for recording."""
        state, wheel, heading = self.state, odometry.wheel_speed, self.receiver.heading
        speed_mps = state[SPEED] if math.isfinite(state[SPEED]) else 0.0
        east_m, north_m = antenna[0] - state[EAST], antenna[1] - state[NORTH]
        state[:] = 0.0
        state[EAST], state[NORTH], state[motion.WHEEL_SCALE] = antenna[0], antenna[1], 1.0
        state[SPEED] = speed_mps if wheel is None else self._direction.sign * wheel.value
        state[TURN] = math.tan(odometry.steering_rad) / (self.chassis[2] + self.chassis[3])
        state[motion.SLIP] = state[TURN] * self.chassis[3]
        self._covariance[:] = np.diag(motion.INITIAL_VARIANCES)
        if heading is not None and self._time_s - heading.time_s <= _LONGEST_STEP_S:
            state[YAW] = self._yaw_now(heading)
        else:
            state[YAW] = math.atan2(north_m, east_m) if math.isfinite(east_m + north_m) else 0.0
            self._covariance[YAW, YAW] = 0.1
        if wheel is None:
            self._covariance[SPEED, SPEED] = 100.0
        ahead_m, left_m = motion.antenna_miss(state, *antenna)
        cos, sin = math.cos(state[YAW]), math.sin(state[YAW])
        state[EAST] += ahead_m * cos - left_m * sin
        state[NORTH] += ahead_m * sin + left_m * cos
        self._publish()

    def _take_heading(self, driving: bool) -> None:
        heading = self.receiver.heading
        if heading is None or heading is self._heading:
            return
        self._heading = heading
        if self._flaw is not None and self._flaw[0] == "gnss_frozen":
            return
        miss_rad = wrap_angle(self._yaw_now(heading) - self.state[YAW])
        if abs(miss_rad) <= _JUMP_RAD:
            motion.correct_yaw(self.state, self._covariance, miss_rad)
            self._heading_good_s = heading.time_s
        elif not driving:
            self.state[YAW] += miss_rad

    def _yaw_now(self, heading: TimedHeading) -> float:
        turned_rad = self.state[SPEED] * self.state[TURN] * (self._time_s - heading.time_s)
        return float(yaw_from_heading(heading.true_deg, self.convergence_deg) + turned_rad)

    def _to_grid(self, fix: Fix) -> tuple[float, float]:
        frame = self.frame = self.frame or site_frame(utm_epsg(fix.lat, fix.lon))
        lat, lon = self._convergence_at
        if abs(fix.lat - lat) + abs(fix.lon - lon) > _CONVERGENCE_HOLDS_DEG:
            self.convergence_deg = frame.convergence_deg(fix.lat, fix.lon)
            self._convergence_at = fix.lat, fix.lon
        return frame.to_grid(fix.lat, fix.lon)

    def _tilt(self, grade: float) -> tuple[float, float]:
        """Roll and pitch. A lost roll fades away, since dropping it would make the pose jump."""
        if attitude := self.receiver.attitude(self._time_s):
            if attitude.roll_deg is not None:
                self._roll_rad = math.radians(attitude.roll_deg)
            if attitude.pitch_deg is not None:
                return self._roll_rad, math.radians(attitude.pitch_deg)
        else:
            self._roll_rad *= _ROLL_FADING
        return self._roll_rad, math.atan(grade)
