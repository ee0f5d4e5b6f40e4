"""The rig's devices, each a TCP port on loopback. Nothing here ever waits."""

import errno
import os
import socket
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Self

from haulway.errors import InputError

HOST = "127.0.0.1"

_MOST_CLIENTS = 16
_LONGEST_LINE = 64
_READ_BYTES = 4096
_MOST_UNSENT_BYTES = 65_536


@dataclass(eq=False)
class Client:
    connection: socket.socket
    unread: bytes = b""
    unsent: bytes = b""


class Port:
    """Sends the same bytes to every client, and drops one that has stopped reading."""

    def __init__(self, device: str, number: int) -> None:
        self.device = device
        self.number = number
        self.clients: list[Client] = []
        self.plugged = False
        self._listener = self._bind()
        self.number = self._listener.getsockname()[1]
        self.plug()

    def plug(self) -> None:
        try:
            self._listener.listen()
        except OSError as error:
            raise self._refusal(error) from None
        self.plugged = True

    def unplug(self) -> None:
        """Drop the clients and refuse new ones. The port stays bound, to keep its number."""
        self.close()
        self._listener = self._bind()

    def close(self) -> None:
        self.plugged = False
        for client in list(self.clients):
            self._drop(client)
        self._listener.close()

    def lines(self) -> Iterator[tuple[Client, bytes]]:
        """Take in new clients, and yield the whole lines that clients have sent."""
        self._accept()
        for client in list(self.clients):
            try:
                received = client.connection.recv(_READ_BYTES)
            except BlockingIOError:
                continue
            except OSError:
                received = b""
            if not received:
                self._drop(client)
                continue
            *lines, rest = (client.unread + received).replace(b"\n", b"").split(b"\r")
            client.unread = rest[:_LONGEST_LINE]
            for line in lines:
                yield client, line

    def queue(self, data: bytes, but_not_to: Client | None = None) -> None:
        for client in self.clients:
            if client is not but_not_to:
                client.unsent += data

    def flush(self) -> None:
        for client in [client for client in self.clients if client.unsent]:
            try:
                client.unsent = client.unsent[client.connection.send(client.unsent) :]
            except BlockingIOError:
                if len(client.unsent) > _MOST_UNSENT_BYTES:
                    self._drop(client)
            except OSError:
                self._drop(client)

    def _accept(self) -> None:
        with suppress(OSError):  # Nobody is waiting, or they have already left.
            while self.plugged and len(self.clients) < _MOST_CLIENTS:
                connection, _ = self._listener.accept()
                self.clients.append(Client(connection))
                connection.setblocking(False)
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _drop(self, client: Client) -> None:
        self.clients.remove(client)
        client.connection.close()

    def _bind(self) -> socket.socket:
        listener = socket.socket()
        listener.setblocking(False)
        if os.name == "posix":  # On Windows it would let two rigs share a port.
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            listener.bind((HOST, self.number))
        except OSError as error:
            listener.close()
            raise self._refusal(error) from None
        return listener

    def _refusal(self, error: OSError) -> InputError:
        cause = "is in use" if error.errno == errno.EADDRINUSE else f"failed: {error.strerror}"
        return InputError(
            f"port {self.number} on {HOST} {cause}; "
            f"choose another with --{self.device}-port, where 0 picks a free one"
        )


class Ports:
    """The receiver and the two buses. A number of 0 picks a free port."""

    def __init__(self, gnss: int, vehicle: int, actuator: int) -> None:
        named = [number for number in (gnss, vehicle, actuator) if number]
        if len(set(named)) < len(named):
            raise InputError("the receiver and the two buses each need a port of their own")
        self.by_device: dict[str, Port] = {}
        with ExitStack() as opened:
            for device, number in (("gnss", gnss), ("vehicle", vehicle), ("actuator", actuator)):
                self.by_device[device] = port = Port(device, number)
                opened.callback(port.close)
            self._opened = opened.pop_all()
        self.gnss, self.vehicle, self.actuator = self.by_device.values()
        self.gnss_url = f"tcp://{HOST}:{self.gnss.number}"
        self.vehicle_channel = f"socket://{HOST}:{self.vehicle.number}"
        self.actuator_channel = f"socket://{HOST}:{self.actuator.number}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self._opened.close()
