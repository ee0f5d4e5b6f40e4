"""The one writer: it feeds the fleet's core from the bus and the database, and carries out its
effects. A stop or an engage goes out at once, and never waits for the database."""

import secrets
import time
from collections.abc import Callable
from typing import TypeVar

from haulway_backend import topics
from haulway_backend.audit.change import SERVER, commit
from haulway_backend.bus import Bus, Topic
from haulway_backend.chores import Chore
from haulway_backend.fleet import ledger
from haulway_backend.fleet.core import Fleet
from haulway_backend.fleet.state import Save, Send
from haulway_backend.live.schemas import LiveChanged
from haulway_backend.settings import Settings
from haulway_backend.store.database import Database
from haulway_backend.topics import Duties, FleetReply, FleetRequest, TruckStatus

Payload = TypeVar("Payload")

_TICK_S = 0.25
# The bus may lose a request to look at the database, and the command line sends none.
_LOAD_PERIOD_S = 5.0


class FleetWriter:
    def __init__(self, database: Database, bus: Bus, settings: Settings) -> None:
        self._database = database
        self._bus = bus
        self._fleet = Fleet(secrets.token_hex(6), settings.command_timeout_s, settings.silence_s)
        self._bindings: dict[int, ledger.Binding] = {}
        self._limits: ledger.Limits = {}
        self._unsaved: list[Save] = []
        self._held: dict[int, Send] = {}
        self._sync_ids: list[str] = []
        self._load_due_s = 0.0
        self._settling = Chore(self._settle, _LOAD_PERIOD_S)
        self.chores = self._settling, Chore(self._tick, _TICK_S)

    async def start(self, all_stop: bool) -> None:
        """Listens only once it has loaded: it would cancel a mission that it did not know."""
        fleet = self._fleet
        fleet.all_stop = all_stop
        await self._load(with_alarms=True)
        self._bus.publish(topics.DUTIES, Duties(fleet.duties()))
        self._feed(topics.STATUS, self._on_status)
        self._feed(topics.GONE, lambda now, m: fleet.on_gone(now, m.truck_id, m.connection))
        self._feed(topics.RESULTS, lambda now, m: fleet.on_result(now, m.truck_id, m.result))
        self._feed(topics.ALL_STOP, lambda now, m: fleet.set_all_stop(now, m.active))
        self._feed(topics.REFUSED, fleet.on_refused)
        self._feed(topics.REQUESTS, self._on_request)
        self._bus.subscribe(topics.CHANGES, self._on_change)

    async def finish(self) -> None:
        if self._unsaved:
            await self._store()

    def _feed(self, topic: Topic[Payload], handler: Callable[[float, Payload], None]) -> None:
        def handle(payload: Payload) -> None:
            handler(time.monotonic(), payload)
            self._carry_out()

        self._bus.subscribe(topic, handle)

    def _on_status(self, now_s: float, heard: TruckStatus) -> None:
        self._limits[heard.truck_id] = heard.agent.limits
        self._fleet.on_status(now_s, heard.truck_id, heard.connection, heard.status)

    def _on_request(self, now_s: float, request: FleetRequest) -> None:
        if request.kind == "engage":
            self._fleet.engage(now_s, request.truck_id, request.id)
        elif request.kind == "stop":
            self._fleet.stop(now_s, request.truck_id, request.id)
        else:
            self._sync_ids.append(request.id)
            self._load_soon()

    def _on_change(self, notice: LiveChanged) -> None:
        if notice.subject in ("truck", "recording", "segment"):
            self._load_soon()

    def _load_soon(self) -> None:
        self._load_due_s = 0.0
        self._settling.wake()

    async def _tick(self) -> None:
        self._fleet.tick(time.monotonic())
        self._carry_out()

    def _carry_out(self) -> None:
        for effect in self._fleet.take_effects():
            if isinstance(effect, FleetReply):
                self._bus.publish(topics.REPLIES, effect)
            elif not isinstance(effect, Send):
                self._unsaved.append(effect)
                self._settling.wake()
            elif effect.after_commit:
                self._held[effect.truck_id] = effect
                self._settling.wake()
            else:
                self._send(effect)

    def _send(self, send: Send) -> None:
        self._bus.publish(topics.commands_to(send.truck_id), send.command)

    async def _settle(self) -> None:
        """If this fails, what is unsaved stays so, and the core repeats what was held."""
        sync_ids, self._sync_ids = self._sync_ids, []
        if time.monotonic() >= self._load_due_s:
            self._load_due_s = time.monotonic() + _LOAD_PERIOD_S
            await self._load(with_alarms=False)
        held, self._held = self._held, {}
        if self._unsaved:
            await self._store()
        for send in held.values():
            self._send(send)
        self._bus.publish(topics.DUTIES, Duties(self._fleet.duties()))
        for request_id in sync_ids:
            self._bus.publish(topics.REPLIES, FleetReply(request_id))

    async def _store(self) -> None:
        saves = list(self._unsaved)
        await commit(self._database, self._bus, SERVER, ledger.store, saves, self._limits)
        del self._unsaved[: len(saves)]

    async def _load(self, with_alarms: bool) -> None:
        stored = await self._database.read(ledger.load, self._bindings, with_alarms)
        fleet, now_s = self._fleet, time.monotonic()
        for truck_id in fleet.trucks.keys() - stored.stop_wanted.keys():
            fleet.remove_truck(now_s, truck_id)
        for truck_id, stop_wanted in stored.stop_wanted.items():
            if truck_id not in fleet.trucks:
                fleet.add_truck(now_s, truck_id, stop_wanted, stored.alarms[truck_id])
            fleet.record(now_s, truck_id, stored.recordings.get(truck_id))
        for task in stored.tasks:
            if task.id in self._bindings:
                fleet.route(now_s, task.id, task.truck_id, task.order)
            else:
                fleet.admit(now_s, task)
        for mission_id, state, reason in stored.endings:
            fleet.end(now_s, mission_id, state, reason)
        self._bindings = stored.bindings
        self._carry_out()
