"""The autopilot wired to a simulated truck by bytes and frames alone."""

import math
from collections.abc import Callable
from itertools import count

from haulway.protocol import Assign, Command, CommandResult, Engage, Event, Grant, Order
from haulway.telemetry import Mode, Sample
from haulway_cli.simulation import onboard_faults
from haulway_cli.simulation.onboard_faults import ONBOARD_FAULTS, ControllerFaults
from haulway_cli.simulation.trace import Trace
from haulway_cli.simulation.trial import Trial
from haulway_onboard.autopilot import Autopilot
from haulway_onboard.exchange import TICK_S, Inputs
from haulway_onboard.safety.modes import DRIVING
from haulway_simulator import FAULTS, Emitted

ALL_FAULTS = FAULTS | ONBOARD_FAULTS

_WAKING_S = 1.0
_HOST_FAULTS = "actuator_send_fails", "disk_full"


class ClosedLoop:
    """Stands in for the agent and the server. `trace` begins at the first engagement."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self.truck = trial.truck()
        self.autopilot = Autopilot(trial.settings, profile=trial.profile)
        self.trace = Trace(trial.path, trial.start_m)
        self.events: list[tuple[float, Event]] = []
        self.sample = Sample()
        self.all_stop = False
        self._controllers = ControllerFaults(self.autopilot)
        self._pending = sorted(trial.faults, key=lambda fault: -fault.at_s)
        self._active: set[str] = set()
        self._unread = Emitted([], [], [])
        self._ids = count()
        self._heard_s = 0.0
        self._asleep_until_s = -math.inf
        self._killed = False
        self._engaged_s: float | None = None

    @property
    def time_s(self) -> float:
        """Since the first engagement."""
        return 0.0 if self._engaged_s is None else round(self.truck.time_s - self._engaged_s, 6)

    @property
    def arrived(self) -> bool:
        return self.autopilot.journey is not None and self.autopilot.journey.arrived

    def start(self) -> CommandResult:
        """Let the sensors settle, load the mission and engage."""
        self.order(Assign(mission=self.trial.mission()))
        self.run(_WAKING_S)
        return self.engage()

    def engage(self) -> CommandResult:
        result = self.order(Engage(mission_id=1))
        if result.accepted and self._engaged_s is None:
            self._engaged_s = self.truck.time_s
            self.trace.add(0.0, self.truck.state, self.sample)
        return result

    def order(self, order: Order) -> CommandResult:
        command = Command(
            id=str(next(self._ids)), expires_clock_s=self.truck.time_s + 2, order=order
        )
        (result,) = self.step(command)
        return result

    def run(self, span_s: float, until: Callable[[], bool] = lambda: False) -> bool:
        """Whether `until` came true in time."""
        for _ in range(round(span_s / TICK_S)):
            self.step()
            if until():
                return True
        return False

    def drive(self, longest_s: float = 1e7) -> bool:
        """Run until the truck stands: arrived, stopped or waiting. False if the time ran out."""
        return self.run(longest_s, self._at_rest)

    def step(self, *commands: Command) -> list[CommandResult]:
        if self._engaged_s is not None:
            while self._pending and self._pending[-1].at_s <= self.time_s:
                self.inject(self._pending.pop().name)
        unread, arrived = self._unread, self.truck.advance(TICK_S)
        unread.gnss.extend(arrived.gnss)
        unread.vehicle_frames.extend(arrived.vehicle_frames)
        unread.actuator_frames.extend(arrived.actuator_frames)
        results = self._tick(commands) if self.truck.time_s >= self._asleep_until_s else []
        if self._engaged_s is not None:
            self.trace.add(self.time_s, self.truck.state, self.sample)
        return results

    def inject(self, name: str) -> None:
        self._active.add(name)
        if name in FAULTS:
            self.truck.inject(name)
        elif name == "late_tick":
            self._asleep_until_s = self.truck.time_s + onboard_faults.STALL_S
        elif name == "agent_killed":
            self._killed, self._asleep_until_s = True, self.truck.time_s + onboard_faults.RESTART_S
        elif name == "past_authority":
            self.order(
                Grant(mission_id=1, authority_m=self.trace.s_m + onboard_faults.REVOKED_AHEAD_M)
            )
        else:
            self._controllers.inject(name)

    def heal(self, name: str) -> None:
        self._active.discard(name)
        if name in FAULTS:
            self.truck.heal(name)
        elif name == "past_authority":
            self.order(Grant(mission_id=1, authority_m=self.trial.path.length_m))
        else:
            self._controllers.heal(name)

    def _tick(self, commands: tuple[Command, ...]) -> list[CommandResult]:
        now_s, (unread, self._unread) = self.truck.time_s, (self._unread, Emitted([], [], []))
        if self._killed:
            self._killed, unread = False, Emitted([], [], [])
            trial, checkpoint = self.trial, self.autopilot.checkpoint()
            self.autopilot = Autopilot(trial.settings, profile=trial.profile, checkpoint=checkpoint)
            self._controllers = ControllerFaults(self.autopilot)
        if "link_lost" not in self._active:
            self._heard_s = now_s
        host_faults = {name: "" for name in _HOST_FAULTS if name in self._active}
        outputs = self.autopilot.tick(
            Inputs(now_s, *unread, commands, self._heard_s, self.all_stop, host_faults)
        )
        self.truck.receive(outputs.frames)
        self.sample = outputs.sample
        self.events += [(self.time_s, event) for event in outputs.events]
        return outputs.results

    def _at_rest(self) -> bool:
        if abs(self.truck.state.speed_mps) >= 0.01:
            return False
        journey, holding = self.autopilot.journey, self.autopilot.pilot.speed.holding
        waiting = holding and journey is not None and journey.goal_m < journey.length_m
        return self.autopilot.mode not in DRIVING or (
            waiting and self.autopilot.mode is Mode.AUTONOMOUS
        )
