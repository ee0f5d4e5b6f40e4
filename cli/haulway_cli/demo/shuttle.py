"""Keeps one truck hauling between a shovel and a dump, so that the screen is alive."""

import logging
import threading
import time
from collections.abc import Sequence
from itertools import cycle
from typing import Any, NamedTuple

from haulway_cli.demo.rest import RefusedError, Rest
from haulway_cli.demo.world import World

_POLL_S = 0.5
_READY_PATIENCE_S = 60.0

log = logging.getLogger(__name__)


class Leg(NamedTuple):
    station_id: int
    payload_kg: float


class Shuttle:
    """It engages only a leg that it has just dispatched. After any stop, a person must resume
    the truck; after a cancel, or another mission, the truck is the user's for good."""

    def __init__(self, rest: Rest, world: World, truck_id: int, ending: threading.Event) -> None:
        self.under_way = threading.Event()
        self._rest = rest
        self._world = world
        self._truck_id = truck_id
        self._ending = ending

    def run(self, legs: Sequence[Leg]) -> None:
        try:
            self._wait_until_free()
            for leg in cycle(legs):
                if self._truck()["mission_id"] is not None or not self._haul(leg):
                    return
        except (RefusedError, OSError, ValueError) as error:
            if not self._ending.is_set():
                log.warning("the demo stops dispatching its first truck: %s", error)
        finally:
            self.under_way.set()

    def _truck(self) -> dict[str, Any]:
        return dict(self._rest.get(f"/trucks/{self._truck_id}"))

    def _wait_until_free(self) -> None:
        deadline_s = time.monotonic() + _READY_PATIENCE_S
        while time.monotonic() < deadline_s and not self._ending.wait(0.1):
            truck = self._truck()
            if truck["online"] and truck["fix_good"] and truck["mission_id"] is None:
                return

    def _haul(self, leg: Leg) -> bool:
        """Whether the truck arrived."""
        self._world.load(self._truck_id, leg.payload_kg)
        mission = self._rest.post(
            "/missions", destination_id=leg.station_id, truck_id=self._truck_id
        )
        self._engage()
        self.under_way.set()
        while not self._ending.wait(_POLL_S):
            state = self._rest.get(f"/missions/{mission['id']}")["state"]
            if state in ("completed", "cancelled", "failed"):
                return bool(state == "completed")
        return False

    def _engage(self) -> None:
        """At the start the checklist may need a moment. Later, a refusal is left to the user."""
        deadline_s = time.monotonic() + (0 if self.under_way.is_set() else _READY_PATIENCE_S)
        while not self._ending.is_set():
            try:
                self._rest.post(f"/trucks/{self._truck_id}/engage")
            except RefusedError as refusal:
                if "all_stop" not in refusal.blockers and time.monotonic() < deadline_s:
                    self._ending.wait(0.2)
                    continue
                log.warning("the first truck waits for you to engage it: %s", refusal)
            return
