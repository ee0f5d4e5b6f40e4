"""The GNSS receiver's bytes, over TCP or a serial port."""

import socket
import time
from typing import NamedTuple
from urllib.parse import parse_qsl, unquote, urlsplit

import serial

from haulway.errors import InputError
from haulway_onboard.transports.reader import READ_TIMEOUT_S, Reader

DEFAULT_BAUD = 115_200
CONNECT_TIMEOUT_S = 2.0
_READ_BYTES = 4096
_QUEUED_READS = 4096


class TcpAddress(NamedTuple):
    host: str
    port: int


class SerialAddress(NamedTuple):
    device: str
    baud: int


def parse_gnss_url(url: str) -> TcpAddress | SerialAddress:
    try:
        parts = urlsplit(url.strip())
        options = dict(parse_qsl(parts.query, keep_blank_values=True))
        if parts.scheme == "tcp" and parts.hostname and parts.port and not options:
            return TcpAddress(parts.hostname, parts.port)
        device, baud = unquote(parts.netloc + parts.path), int(options.pop("baud", DEFAULT_BAUD))
        if parts.scheme == "serial" and device and baud > 0 and not options:
            return SerialAddress(device, baud)
    except ValueError:
        pass
    raise InputError(
        f"{url!r} is not an address such as tcp://HOST:PORT or serial:///dev/ttyUSB0?baud=115200"
    )


class GnssReader(Reader[tuple[float, bytes]]):
    """Yields each read's monotonic time and its bytes."""

    def __init__(self, url: str) -> None:
        self._address = parse_gnss_url(url)
        self._port: socket.socket | serial.Serial
        networked = isinstance(self._address, TcpAddress)
        super().__init__(f"the GNSS receiver at {url}", _QUEUED_READS, networked=networked)

    def _open(self) -> None:
        if isinstance(self._address, TcpAddress):
            self._port = socket.create_connection(self._address, CONNECT_TIMEOUT_S)
            self._port.settimeout(READ_TIMEOUT_S)
        else:
            # Exclusive, since two readers of one port each get half of the bytes.
            self._port = serial.Serial(*self._address, timeout=READ_TIMEOUT_S, exclusive=True)

    def _read(self) -> tuple[float, bytes] | None:
        if isinstance(self._port, socket.socket):
            try:
                data = self._port.recv(_READ_BYTES)
            except TimeoutError:
                return None
            if not data:
                raise ConnectionError("it closed the connection")
        else:
            data = self._port.read(1)
            data += self._port.read(min(self._port.in_waiting, _READ_BYTES))
        return (time.monotonic(), data) if data else None

    def _close(self) -> None:
        self._port.close()
