"""A real autopilot on a simulated truck, with the part of the agent that speaks to the server."""

import math
from collections import Counter

from haulway.path import PathPoint
from haulway.protocol import Command, CommandResult, Status
from haulway_cli.fleet_simulation.judge import Body
from haulway_cli.simulation import onboard_faults
from haulway_cli.simulation.trial import simulated_settings, spec_of
from haulway_onboard.autopilot import Autopilot
from haulway_onboard.exchange import TICK_S, Inputs
from haulway_onboard.link.session import STATUS_PERIOD_S
from haulway_onboard.safety.modes import DRIVING
from haulway_onboard.safety.motion_monitor import OVERRUN_M
from haulway_simulator import FAULTS, SimulatedTruck
from haulway_simulator.mine.network import Mine

_MOVING_MPS = 0.1


class PilotedTruck:
    """The seed makes it differ from its settings, as a real truck does."""

    def __init__(self, mine: Mine, start: PathPoint, seed: int) -> None:
        self._settings, self._epsg = simulated_settings(), mine.epsg
        spec = spec_of(self._settings, seed)
        self.truck = SimulatedTruck(spec, mine.ground, mine.epsg, *start[:3], seed=seed)
        self.autopilot = Autopilot(self._settings)
        self.autopilot.epsg = mine.epsg
        self.faults: set[str] = set()
        self.reported: Counter[str] = Counter()
        self._controllers = onboard_faults.ControllerFaults(self.autopilot)
        self._commands: list[Command] = []
        self._heard_s: float | None = None
        self._told_s = -math.inf
        self._last_journey = self.autopilot.journey

    @property
    def body(self) -> Body:
        state, vehicle = self.truck.state, self._settings.vehicle
        centre_m = complex(state.easting_m, state.northing_m)
        return Body(centre_m, state.yaw_rad, vehicle.length_m, vehicle.width_m)

    @property
    def in_contact(self) -> bool:
        return not self.faults & {"link_lost", "agent_killed"}

    def progress_m(self) -> tuple[float, float] | None:
        """While it drives: where it truly is on its path, and the furthest that it may be."""
        journey, state = self.autopilot.journey, self.truck.state
        if journey is None or self.autopilot.mode not in DRIVING or state.speed_mps < _MOVING_MPS:
            return None
        foot = journey.route.path.project(state.easting_m, state.northing_m, journey.s_m or 0.0)
        return foot.s_m, journey.goal_m + OVERRUN_M

    def hear(self, command: Command | None) -> None:
        """None is a heartbeat."""
        if self.in_contact:
            self._heard_s = self.truck.time_s
            self._commands += [command] if command else []

    def step(self) -> list[Status | CommandResult]:
        """One tick, and what the agent sends in it."""
        emitted, now_s = self.truck.advance(TICK_S), self.truck.time_s
        if "agent_killed" in self.faults:
            return []
        commands, self._commands = self._commands, []
        host_faults = dict.fromkeys(self.faults & {"disk_full", "actuator_send_fails"}, "")
        inputs = Inputs(now_s, *emitted, commands, self._heard_s, False, host_faults)
        outputs = self.autopilot.tick(inputs)
        self._last_journey = self.autopilot.journey or self._last_journey
        self.truck.receive(outputs.frames)
        self.reported.update(event.code for event in outputs.events if event.kind == "fault")
        news = outputs.results or outputs.events or now_s - self._told_s > STATUS_PERIOD_S
        if not news or not self.in_contact:
            return []
        self._told_s = now_s
        return [self.autopilot.status(), *outputs.results]

    def load(self, payload_kg: float) -> None:
        if self.truck.payload_kg != payload_kg:
            self.truck.payload_kg = payload_kg

    def inject(self, name: str) -> None:
        self.faults.add(name)
        if name in FAULTS:
            self.truck.inject(name)
        else:
            self._controllers.inject(name)

    def heal(self, name: str) -> None:
        self.faults.discard(name)
        if name in FAULTS:
            self.truck.heal(name)
        elif name == "agent_killed":
            self.autopilot = Autopilot(self._settings, checkpoint=self.autopilot.checkpoint())
            self.autopilot.epsg, self._commands, self._heard_s = self._epsg, [], None
            self._controllers = onboard_faults.ControllerFaults(self.autopilot)
        else:
            self._controllers.heal(name)

    def put_back_on_path(self) -> None:
        """As a driver would, who is called out to a truck that has stopped beside it."""
        if (journey := self._last_journey) is not None:
            state, path = self.truck.state, journey.route.path
            foot = path.project(state.easting_m, state.northing_m, journey.s_m or 0.0)
            self.truck.relocate(*path.point_at(foot.s_m)[:3])
