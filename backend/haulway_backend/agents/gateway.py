"""Lets agents in, one for each truck, and keeps their heartbeat."""

import asyncio
import json
import logging
import time

from starlette.websockets import WebSocket, WebSocketDisconnect

from haulway import protocol
from haulway.protocol import HEARTBEAT_PERIOD_S, PROTOCOL_VERSION, Heartbeat, Hello, Welcome
from haulway_backend import topics
from haulway_backend.agents.session import AgentSession, BadMessageError, check_channels, parse
from haulway_backend.bus import Bus
from haulway_backend.chores import Chore
from haulway_backend.runs.ingest import Ingest
from haulway_backend.site.latch import Latch
from haulway_backend.site.schemas import AllStop
from haulway_backend.topics import AgentRefused, TruckGone
from haulway_backend.web.sockets import close_socket, receive_frame

SUPPORTED_PROTOCOLS = range(1, PROTOCOL_VERSION + 1)
CLOSE_SILENT = 4408
CLOSE_REPLACED = 4410
# An agent sends its status at least once a second.
_DEAD_AFTER_BEATS = round(2.5 / HEARTBEAT_PERIOD_S)
_MAX_HELLO_CHARACTERS = 64_000

log = logging.getLogger(__name__)


class RefusedError(Exception):
    """Its arguments are the close code and the reason."""


class Gateway:
    def __init__(self, bus: Bus, ingest: Ingest, latch: Latch, silence_s: float) -> None:
        self._bus = bus
        self._ingest = ingest
        self._latch = latch
        self._silence_s = silence_s
        self.sessions: dict[int, AgentSession] = {}
        self.chore = Chore(self._beat, HEARTBEAT_PERIOD_S)
        bus.subscribe(topics.ALL_STOP, self._send_heartbeats)

    async def admit(self, socket: WebSocket, truck_id: int) -> AgentSession | None:
        """Hear an agent's hello. Unless it is refused, `serve` must follow without a pause."""
        try:
            hello = await self._hear_hello(socket, truck_id)
            await self._make_way(socket, truck_id, hello)
        except RefusedError as refusal:
            log.warning("Refused an agent of truck %d: %s", truck_id, refusal.args[1])
            await close_socket(socket, *refusal.args)
            return None
        except WebSocketDisconnect:
            return None
        return AgentSession(socket, truck_id, hello, self._bus, self._ingest)

    async def serve(self, session: AgentSession, name: str, epsg: int | None) -> None:
        truck_id, all_stop = session.truck_id, self._latch.state.active
        self.sessions[truck_id] = session
        welcome = Welcome(
            truck_id=truck_id, truck_name=name, epsg=epsg, time=time.time(), all_stop=all_stop
        )
        session.send(welcome.model_dump_json())
        unsubscribe = self._bus.subscribe(topics.commands_to(truck_id), session.command)
        try:
            await session.outbox.run(session.listen())
        finally:
            unsubscribe()
            if self.sessions.get(truck_id) is session:
                del self.sessions[truck_id]
            self._bus.publish(topics.GONE, TruckGone(truck_id, session.connection))
        await session.outbox.say_goodbye()

    async def _hear_hello(self, socket: WebSocket, truck_id: int) -> Hello:
        try:
            frame = await asyncio.wait_for(receive_frame(socket), self._silence_s)
            # The version first: a hello of another protocol may have any other shape.
            version = json.loads(frame[:_MAX_HELLO_CHARACTERS]).get("protocol", PROTOCOL_VERSION)
            if version not in SUPPORTED_PROTOCOLS:
                reason = f"The server speaks protocol {PROTOCOL_VERSION}, not {version!r:.20}."
                refused = AgentRefused(truck_id, "unsupported_protocol", reason)
                self._bus.publish(topics.REFUSED, refused)
                raise RefusedError(protocol.CLOSE_UNSUPPORTED_PROTOCOL, reason)
            if isinstance(hello := parse(frame), Hello):
                check_channels(tuple(hello.channels))
                return hello
        except TimeoutError:
            raise RefusedError(CLOSE_SILENT, "No hello came.") from None
        except BadMessageError as error:
            raise RefusedError(protocol.CLOSE_BAD_MESSAGE, str(error)) from None
        except (ValueError, AttributeError, RecursionError):
            pass
        raise RefusedError(protocol.CLOSE_BAD_MESSAGE, "The first message must be a hello.")

    async def _make_way(self, socket: WebSocket, truck_id: int, hello: Hello) -> None:
        """The same process takes over from its half-open socket at once. Another one waits to
        see whether the first still speaks: it may have lost its power and closed nothing."""
        heard: dict[str, int] = {}
        while (old := self.sessions.get(truck_id)) and not old.outbox.closed:
            if old.instance == hello.instance or old.quiet_beats > _DEAD_AFTER_BEATS:
                old.outbox.close(CLOSE_REPLACED, "The truck has connected again.")
            # A few messages may still have been on their way when it died.
            elif old.messages > heard.setdefault(old.connection, old.messages) + 1:
                where = f"It connects from {socket.client.host}." if socket.client else ""
                self._bus.publish(topics.REFUSED, AgentRefused(truck_id, "duplicate_agent", where))
                reason = "Another agent is connected with this truck's token."
                raise RefusedError(protocol.CLOSE_DUPLICATE_AGENT, reason)
            else:
                await asyncio.sleep(HEARTBEAT_PERIOD_S)

    async def _beat(self) -> None:
        for session in self.sessions.values():
            session.quiet_beats += 1
            if session.quiet_beats * HEARTBEAT_PERIOD_S > self._silence_s:
                session.outbox.close(CLOSE_SILENT, f"Nothing came for {self._silence_s:g} s.")
        self._send_heartbeats(self._latch.state)

    def _send_heartbeats(self, all_stop: AllStop) -> None:
        text = Heartbeat(time=time.time(), all_stop=all_stop.active).model_dump_json()
        for session in self.sessions.values():
            session.send(text)
