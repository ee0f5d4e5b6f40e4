"""Trucks and consoles, as the server sees them on its sockets."""

import asyncio
import time
from collections import deque

from picows import WSListener, WSMsgType, ws_connect
from pydantic_core import from_json, to_json

from haulway.protocol import SERVER_MESSAGES, Command, CommandResult, Hello, Stored
from haulway.telemetry import CHANNELS, MODES
from haulway_cli.fleet_simulation.judge import Body
from haulway_cli.fleet_simulation.point_truck import PointTruck
from haulway_onboard.link.session import BACKLOG_ROWS, STATUS_PERIOD_S
from support.load.servers import socket_url

HELLO = Hello(
    agent_version="0", instance="load", channels=list(CHANNELS), length_m=9.5, width_m=2.6
).model_dump_json()
_EAST, _NORTH, _YAW, _S, _SPEED = map(
    CHANNELS.index, ("easting_m", "northing_m", "yaw_rad", "s_m", "speed_mps")
)
_PLAN_POINTS = 20


def samples_text(stream, first_seq, rows, run_id, live=True) -> bytes:
    fields = {"type": "samples", "stream": stream, "first_seq": first_seq, "rows": rows}
    return to_json(fields | {"run_id": run_id} | ({} if live else {"live": False}))


class Client(WSListener):
    """It shares the server's cores, which real clients don't, so its websocket is a lean one."""

    close_reason = ""

    async def connect(self, url, name, token):
        self._socket, _ = await ws_connect(
            lambda: self,
            socket_url(url, name),
            extra_headers={"Authorization": f"Bearer {token}"},
            websocket_handshake_timeout=60,
            use_aiofastnet=False,
        )

    async def close(self):
        self._socket.send_close()
        self._socket.disconnect()
        await self._socket.wait_disconnected()

    def send(self, text):
        if self._socket.is_disconnected:
            raise ConnectionError(f"the server has closed a socket: {self.close_reason}")
        self._socket.send(WSMsgType.TEXT, text if isinstance(text, bytes) else text.encode())

    def on_ws_frame(self, transport, frame):
        if frame.msg_type == WSMsgType.TEXT:
            self.hear(frame.get_payload_as_bytes())
        elif frame.msg_type == WSMsgType.CLOSE:
            self.close_reason = frame.get_close_reason()
            transport.disconnect()

    def hear(self, text):
        raise NotImplementedError


class Truck(Client):
    """Obeys orders, and goes on through its rows while it is engaged and inside its authority."""

    def __init__(self, rows, index):
        self.sent = self.acknowledged = self.moved = self.backlog_acknowledged = 0
        self.stopped_s = None
        self.logic = PointTruck(Body(0j, 0.0))
        self._rows, self._index = rows, index
        self._told_s = 0.0
        self._uploaded = asyncio.Event()
        self._follow_row()

    @property
    def run_id(self):
        return self.logic.mission.run_id if self.logic.started else None

    def hear(self, text):
        if text.startswith(b'{"type":"heartbeat"'):
            self._on_heartbeat(b'"all_stop":true' in text)
        elif isinstance(message := SERVER_MESSAGES.validate_json(text), Stored):
            self._on_stored(message)
        elif isinstance(message, Command):
            accepted = self.logic.obey(message.order)
            self._report()
            self.send(CommandResult(id=message.id, accepted=accepted).model_dump_json())

    def tick(self):
        logic, ahead = self.logic, self._rows[min(self._index + 1, len(self._rows) - 1)]
        if logic.mode == "autonomous" and ahead[_S] < logic.authority_m:
            self.moved += ahead is not self._rows[self._index]
            self._index = min(self._index + 1, len(self._rows) - 1)
        row = [round(time.time(), 3), MODES.index(logic.mode), *self._rows[self._index][2:]]
        self.send(samples_text("live", self.sent, [row], self.run_id))
        self.sent += 1
        self.keep_in_touch()

    def keep_in_touch(self):
        if time.monotonic() - self._told_s > STATUS_PERIOD_S:
            self._report()

    async def upload(self, samples):
        """As the agent does: one message at a time."""
        rows, began = self._rows, time.time() - samples / 10
        for first in range(0, samples, BACKLOG_ROWS):
            numbers = range(first, min(first + BACKLOG_ROWS, samples))
            part = [[round(began + i / 10, 3), *rows[i % len(rows)][1:]] for i in numbers]
            self._uploaded.clear()
            self.send(samples_text("earlier", first, part, self.run_id, False))
            await self._uploaded.wait()

    def _on_heartbeat(self, all_stop):
        if not all_stop:
            self.stopped_s = None
        elif self.stopped_s is None:
            self.stopped_s = time.monotonic()
            if self.logic.driving:
                self.logic.stop()
                self.logic.speed_mps = 0.0
                self.logic.advance(0.1)
                self._told_s = 0.0

    def _on_stored(self, stored):
        if stored.stream == "live":
            self.acknowledged += stored.last_seq - stored.first_seq + 1
        else:
            self.backlog_acknowledged += stored.last_seq - stored.first_seq + 1
            self._uploaded.set()

    def _follow_row(self):
        row, logic = self._rows[self._index], self.logic
        logic.body = Body(complex(row[_EAST], row[_NORTH]), row[_YAW])
        logic.s_m = row[_S]
        logic.speed_mps = row[_SPEED] if logic.driving and self.moved else 0.0

    def _report(self):
        self._follow_row()
        self._told_s = time.monotonic()
        ahead = self._rows[self._index : self._index + 5 * _PLAN_POINTS : 5]
        plan = [(round(row[_S], 1), round(row[_SPEED], 2)) for row in ahead]
        status = self.logic.status(self._told_s).model_copy(update={"plan": plan})
        self.send(status.model_dump_json())


class Console(Client):
    def __init__(self, watched):
        self.watched = watched
        self.latencies_s, self.fleet_latencies_s = deque(), deque()
        self.fleet_text = b""

    def hear(self, text):
        if text.startswith(b'{"type":"samples"'):
            self.latencies_s.extend(time.time() - row[0] for row in from_json(text)["rows"])
        elif text.startswith(head := b'{"type":"fleet","time":'):
            # A browser parses it on another computer, so this one is spared that.
            self.fleet_text, made = text, text[len(head) : text.index(b",", len(head))]
            self.fleet_latencies_s.append(time.time() - float(made))
