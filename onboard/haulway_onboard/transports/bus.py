"""CAN buses, on any interface of python-can."""

import logging
import threading
import time
from collections.abc import Mapping, Sequence
from typing import Any, Self

import can
from can.interfaces.slcan import slcanBus

from haulway.can_frame import Frame
from haulway_onboard.transports.reader import READ_TIMEOUT_S, Reader, describe
from haulway_onboard.transports.slcan_socket import SlcanSocket

SEND_TIMEOUT_S = 0.05
SEND_STUCK_S = 0.25
_QUEUED_FRAMES = 8192

# It warns of every bus that failed to open or close, which the reader reports in better words.
logging.getLogger("can").setLevel(logging.ERROR)


class CanReader(Reader[Frame]):
    """Yields the data frames with 29-bit identifiers. It has no way to send.

    `options` go to `can.Bus`. `bad_lines` counts what an slcan adapter garbled, and
    `other_frames` the error, remote and 11-bit frames.
    """

    def __init__(self, options: Mapping[str, Any], name: str = "the CAN bus") -> None:
        interface, channel = options.get("interface"), options.get("channel")
        self._over_tcp = interface == "slcan" and str(channel).startswith("socket://")
        super().__init__(
            f"{name} ({interface} {channel})", _QUEUED_FRAMES, networked=self._over_tcp
        )
        self.bad_lines = 0
        self.other_frames = 0
        self._options = dict(options)
        self._bus: can.BusABC | None = None
        if interface == "slcan":
            self._options.setdefault("timeout", READ_TIMEOUT_S)  # Else it polls at 1 kHz.
        if self._over_tcp:
            self._options.setdefault("sleep_after_open", 0)  # No adapter has to boot.

    def _open(self) -> None:
        bus: Any = can.Bus(**self._options)
        if self._over_tcp:
            port = bus.serialPortOrig
            bus.serialPortOrig, port.is_open = SlcanSocket(port._socket), False
        self._bus = bus

    def _read(self) -> Frame | None:
        assert self._bus is not None
        try:
            message = self._bus.recv(READ_TIMEOUT_S)
        except (ValueError, IndexError):
            self.bad_lines += 1
            return None
        except can.CanOperationError as error:
            if not (isinstance(self._bus, slcanBus) and isinstance(error.__cause__, ValueError)):
                raise
            # The driver keeps a line that is not text, and would fail on it for ever.
            self._bus.flush()
            self.bad_lines += 1
            return None
        if message is None:
            return None
        if message.is_error_frame or message.is_remote_frame or not message.is_extended_id:
            self.other_frames += 1
            return None
        return Frame(time.monotonic(), message.arbitration_id, bytes(message.data))

    def _close(self) -> None:
        bus, self._bus = self._bus, None
        assert bus is not None
        try:
            bus.shutdown()
        finally:
            if isinstance(bus, slcanBus):
                bus.serialPortOrig.close()  # `shutdown` raises before this if the port is dead.


class ActuatorBus(CanReader):
    """A bus that is also sent on, from a thread of its own: a driver may block for good."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(options, "the actuator bus")
        self._outbox: Sequence[Frame] = ()
        self._posted = threading.Condition()
        self._send_error: str | None = None
        self._sending_since_s: float | None = None
        self._sender = threading.Thread(target=self._send_forever, name="actuators", daemon=True)

    def __enter__(self) -> Self:
        super().__enter__()
        self._sender.start()
        return self

    def __exit__(self, *details: object) -> None:
        super().__exit__(*details)
        with self._posted:
            self._posted.notify()
        self._sender.join(timeout=1.0)

    def send(self, frames: Sequence[Frame]) -> None:
        """Never waits. Frames that are still unsent are stale, and these replace them."""
        with self._posted:
            self._outbox = frames
            self._posted.notify()

    @property
    def send_problem(self) -> str | None:
        since_s = self._sending_since_s
        if since_s is not None and time.monotonic() - since_s > SEND_STUCK_S:
            return "the adapter takes no frames"
        return self._send_error

    def _send_forever(self) -> None:
        while not self._closing.is_set():
            with self._posted:
                self._posted.wait_for(lambda: self._outbox or self._closing.is_set())
                frames, self._outbox = self._outbox, ()
            self._sending_since_s = time.monotonic()
            self._send_error = self._transmit(frames)
            self._sending_since_s = None

    def _transmit(self, frames: Sequence[Frame]) -> str | None:
        """What went wrong, if anything. One failure must not keep the brake's frame back."""
        bus, problem = self._bus, None
        if bus is None:
            return self.problem or "it is closed"
        for frame in frames:
            try:
                bus.send(can.Message(arbitration_id=frame.can_id, data=frame.data), SEND_TIMEOUT_S)
            except Exception as error:  # Each driver raises its own kinds.
                problem = describe(error)
        return problem
