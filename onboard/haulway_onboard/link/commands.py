"""Commands on their way from the socket to the control thread."""

import logging
import threading
from collections import deque
from collections.abc import Callable

from haulway.protocol import Assign, Command, Engage, Mission, Stop

MAX_WAITING = 256
_LONG_AGO_S = -1e9

log = logging.getLogger(__name__)


class CommandQueue:
    """Keeps commands in order while a mission is prepared, which is too slow for a tick.

    A stop waits for nothing. The engages that it overtakes expire, or they would undo it.
    """

    def __init__(self, prepare: Callable[[Mission], object]) -> None:
        self._prepare = prepare
        self._lock = threading.Lock()
        self._waiting: deque[Command] = deque()
        self._ready: list[Command] = []

    def put(self, command: Command) -> bool:
        """False if there are too many. A stop is always taken."""
        with self._lock:
            if isinstance(command.order, Stop):
                self._waiting = deque(expire_engage(other) for other in self._waiting)
                self._ready.append(command)
            elif len(self._waiting) + len(self._ready) >= MAX_WAITING:
                return False
            elif self._waiting:
                self._waiting.append(command)
            elif isinstance(command.order, Assign):
                self._waiting.append(command)
                threading.Thread(target=self._work_off, name="prepare", daemon=True).start()
            else:
                self._ready.append(command)
        return True

    def take(self) -> list[Command]:
        with self._lock:
            ready, self._ready = self._ready, []
        return ready

    def _work_off(self) -> None:
        while True:
            with self._lock:
                order = self._waiting[0].order
            if isinstance(order, Assign):
                try:
                    self._prepare(order.mission)
                except Exception as error:  # The autopilot meets the same error, and refuses.
                    log.warning("cannot prepare mission %d: %s", order.mission.id, error)
            with self._lock:
                self._ready.append(self._waiting.popleft())
                if not self._waiting:
                    return


def expire_engage(command: Command) -> Command:
    if isinstance(command.order, Engage):
        return command.model_copy(update={"expires_clock_s": _LONG_AGO_S})
    return command
