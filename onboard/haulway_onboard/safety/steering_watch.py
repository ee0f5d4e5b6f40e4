"""Holds the steering's feedback against its commands."""

from haulway_onboard.vehicle.actuator_protocol import ActuatorState, ActuatorStatus

_PERSISTS_TICKS = 3
_SLOWEST_MPS = 0.5
_FIRST_PLAY_RAD, _LEAST_PLAY_RAD = 0.004, 0.0004
_PLAY_MARGIN = 2.5
_PLAY_KEPT_PER_REVERSAL = 0.8
_STEERING_MISS_RAD = 0.08


class SteeringWatch:
    """A reading that stands still while the command moves means a jam or a frozen sensor.

    A healthy sensor stands still too, within its own play and resolution. Those are learnt from
    its reversals, so a fine sensor is caught within a few ticks and a coarse one is not blamed.
    """

    def __init__(self) -> None:
        self._play_rad = _FIRST_PLAY_RAD
        self._reading: ActuatorStatus | None = None
        self._expected_then_rad = self._unanswered_rad = self._last_move_rad = 0.0
        self._ticks = 0

    def begin(self) -> None:
        self._reading, self._ticks = None, 0

    def flaw(self, reading: ActuatorStatus | None, expected_rad: float, speed_mps: float) -> str:
        last, self._reading = self._reading, reading
        # Standing tyres may not turn at all.
        judged = speed_mps > _SLOWEST_MPS and reading and reading.state is ActuatorState.ACTIVE
        if not judged or reading is None or last is None:
            self._expected_then_rad, self._unanswered_rad, self._ticks = expected_rad, 0.0, 0
            return ""
        if reading.time_s != last.time_s:
            self._take(reading.value - last.value, expected_rad)
            wrong = self._unanswered_rad > _PLAY_MARGIN * self._play_rad
            wrong |= abs(expected_rad - reading.value) > _STEERING_MISS_RAD
            self._ticks = self._ticks + 1 if wrong else 0
        if self._ticks < _PERSISTS_TICKS:
            return ""
        return f"it reads {reading.value:.3f} rad, and should be at {expected_rad:.3f}"

    def _take(self, moved_rad: float, expected_rad: float) -> None:
        if moved_rad == 0:
            self._unanswered_rad = max(
                self._unanswered_rad, abs(expected_rad - self._expected_then_rad)
            )
            return
        kept = _PLAY_KEPT_PER_REVERSAL if moved_rad * self._last_move_rad < 0 else 1.0
        seen_rad = min(self._unanswered_rad, 2 * _FIRST_PLAY_RAD)
        self._play_rad = max(self._play_rad * kept, seen_rad, _LEAST_PLAY_RAD)
        self._expected_then_rad, self._unanswered_rad, self._last_move_rad = (
            expected_rad,
            0.0,
            moved_rad,
        )
