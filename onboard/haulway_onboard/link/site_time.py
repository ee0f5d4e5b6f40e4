"""UTC for the samples: the monotonic clock plus an offset, which the server's time corrects."""

import time

from haulway.units import clamp

STEP_ABOVE_S = 1.0
# With four heartbeats a second this follows any real clock's drift, and keeps ticks evenly spaced.
SLEW_PER_HEARTBEAT_S = 0.0002


class SiteTime:
    """The truck's wall clock is read once, as a first guess. Its later steps change nothing."""

    def __init__(self) -> None:
        self._offset_s = time.time() - time.monotonic()

    def at(self, monotonic_s: float) -> float:
        return monotonic_s + self._offset_s

    def welcome(self, server_time: float, asked_s: float, answered_s: float) -> float:
        """Step to a time that the server read between two instants. Returns the step."""
        error_s = server_time - self.at((asked_s + answered_s) / 2)
        if abs(error_s) <= STEP_ABOVE_S + (answered_s - asked_s) / 2:
            return 0.0
        self._offset_s += error_s
        return error_s

    def heartbeat(self, server_time: float, heard_s: float) -> None:
        """A heartbeat may have been delayed by any amount, so it only nudges."""
        error_s = server_time - self.at(heard_s)
        self._offset_s += clamp(error_s, -SLEW_PER_HEARTBEAT_S, SLEW_PER_HEARTBEAT_S)
