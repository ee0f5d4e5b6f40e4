"""A better port for python-can's slcan driver, where its channel is `socket://`.

pyserial's own leaves Nagle's algorithm on (44 ms a round trip), makes three system calls for each
byte read, spins when the send buffer is full, and sleeps for 0.3 s when it is closed.
"""

import socket

from haulway_onboard.transports.reader import READ_TIMEOUT_S


class SlcanSocket:
    """The part of `serial.Serial` that the driver uses, on the socket that pyserial connected."""

    write_timeout: float | None = None

    def __init__(self, connection: socket.socket) -> None:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Commands that wait in a buffer are stale when they arrive, so keep the buffer small.
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        connection.settimeout(READ_TIMEOUT_S)
        self._socket = connection
        self._received = b""
        self._taken = 0

    @property
    def in_waiting(self) -> int:
        return len(self._received) - self._taken

    def read(self, size: int = 1) -> bytes:
        if not self.in_waiting:
            try:
                self._received, self._taken = self._socket.recv(4096), 0
            except TimeoutError:
                return b""
            if not self._received:
                raise ConnectionError(0, "it closed the connection")
        data = self._received[self._taken : self._taken + size]
        self._taken += len(data)
        return data

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def flush(self) -> None:
        """Nothing is held back on the way out."""

    def reset_input_buffer(self) -> None:
        """The driver asks for this to forget a bad line. The lines after it are good."""

    def close(self) -> None:
        self._socket.close()
