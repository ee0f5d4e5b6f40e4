"""The whole of the truck's driving and safety logic. It does no I/O and reads no clock."""

import logging
import math

from haulway.errors import InputError
from haulway.protocol import (
    Assign,
    Blocker,
    Cancel,
    Engage,
    Event,
    Grant,
    Mission,
    Order,
    Record,
    Status,
)
from haulway.telemetry import MODES, Mode, Sample
from haulway.units import KMH_PER_MPS
from haulway_onboard.control.situation import Situation
from haulway_onboard.control.stability import require_stable
from haulway_onboard.exchange import Checkpoint, Inputs, Outputs
from haulway_onboard.journey import Journey
from haulway_onboard.orders import CommandLog, PanelRequest
from haulway_onboard.pilot import Pilot
from haulway_onboard.planning.envelope import Envelope
from haulway_onboard.planning.route import Route
from haulway_onboard.safety.actuator_monitor import ActuatorMonitor
from haulway_onboard.safety.checklist import blockers_now
from haulway_onboard.safety.gate import Demand, Gate
from haulway_onboard.safety.modes import DRIVING, IN_CONTROL, Trigger
from haulway_onboard.safety.motion_monitor import MotionMonitor
from haulway_onboard.safety.supervisor import Supervisor
from haulway_onboard.sampling import take_sample
from haulway_onboard.senses import Senses
from haulway_onboard.settings import Profile, Settings
from haulway_onboard.warm_up import warm_up

log = logging.getLogger(__name__)

# By now the actuators' own watchdogs have fired.
LATE_TICK_S = 0.3
SLOW_MPS = 15 / KMH_PER_MPS


class Autopilot:
    """Call `tick` every `TICK_S`. Building one takes seconds, and refuses unstable settings.

    A `supervised` autopilot moves only in contact with a server, and engages at its command.
    Otherwise the panel switch engages it. `epsg` is the frame to report in without a mission.
    """

    def __init__(
        self,
        settings: Settings,
        *,
        profile: Profile = Profile.DEFAULT,
        supervised: bool = True,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        require_stable(settings.vehicle, settings.limits.speed_kmh / KMH_PER_MPS)
        warm_up(settings)
        checkpoint = checkpoint or Checkpoint()
        self.settings, self._profile, self._supervised = settings, profile, supervised
        self.epsg: int | None = None
        self.senses = Senses(settings)
        self.pilot = Pilot(settings, profile, self.senses)
        self.journey: Journey | None = None
        self._gate = Gate(settings.vehicle)
        self._supervisor = Supervisor(checkpoint.engaged)
        self._motion = MotionMonitor(settings, profile)
        self._actuators = ActuatorMonitor(settings.vehicle, self.pilot.powertrain)
        self._commands, self._panel = CommandLog(self._carry_out), PanelRequest()
        self._prepared: Route | None = None
        self._view: tuple[Situation, Envelope] | None = None
        self._conditions: dict[str, str] = {}
        self._now_s = -math.inf
        self._recording_id = checkpoint.recording_id
        self._restore(checkpoint)

    @property
    def mode(self) -> Mode:
        return self._supervisor.mode

    def prepare(self, mission: Mission) -> None:
        """Do the slow part of an `Assign` ahead of it, on any thread."""
        try:
            self._prepared = Route(mission, self.settings, self._profile)
        except (InputError, ValueError):
            self._prepared = None  # the `Assign` will be refused, with the reason

    def tick(self, inputs: Inputs) -> Outputs:
        """Never raises: an error anywhere ends in full brake, if the autopilot is in control."""
        try:
            outputs = self._tick(inputs)
        except Exception as error:
            if "controller_exception" not in self._supervisor.latch.reports:
                log.exception("the tick failed")
            self._supervisor.stop("controller_exception", f"{type(error).__name__}: {error}"[:200])
            last, in_control = self._gate.sent, self.mode in IN_CONTROL
            braking = Demand(
                inputs.now_s, 0.0, 1.0, last.steering_rad, False, in_control, last.use_steering
            )
            frames = self._gate.frames(inputs.now_s, braking)
            sample = Sample(mode=MODES.index(self.mode))
            outputs = Outputs(frames, sample, [], [], self._run_id(), self._recording_id)
        outputs.events, self._supervisor.events = self._supervisor.events, []
        return outputs

    def status(self) -> Status:
        planning = self.mode is Mode.AUTONOMOUS and not self.pilot.speed.holding
        return Status(
            clock_s=self._now_s if math.isfinite(self._now_s) else 0.0,
            mode=self.mode,
            blockers=[] if self.mode is Mode.AUTONOMOUS else self._blockers(),
            faults=list(self._supervisor.latch.reports.values()),
            mission=self.journey and self.journey.progress(),
            recording_id=self._recording_id,
            plan=self.pilot.speed.planner.planned() if planning else [],
        )

    def checkpoint(self) -> Checkpoint:
        engaged, journey = self.mode in IN_CONTROL, self.journey
        if journey is None or journey.cancelled:
            return Checkpoint(engaged=engaged, recording_id=self._recording_id)
        return Checkpoint(
            engaged=engaged,
            mission=journey.mission,
            s_m=journey.s_m if journey.started else None,
            authority_m=journey.authority_m,
            started=journey.started,
            arrived=journey.arrived,
            recording_id=self._recording_id,
        )

    def _restore(self, checkpoint: Checkpoint) -> None:
        if checkpoint.mission is None or self._assign(checkpoint.mission) or self.journey is None:
            return
        journey = self.journey
        journey.s_m, journey.started, journey.arrived = (
            checkpoint.s_m,
            checkpoint.started,
            checkpoint.arrived,
        )
        if checkpoint.authority_m is not None:
            journey.grant(checkpoint.authority_m)
        if checkpoint.engaged and journey.started and not journey.arrived:
            self._supervisor.stop("agent_restarted")

    def _tick(self, inputs: Inputs) -> Outputs:
        supervisor, now_s = self._supervisor, inputs.now_s
        self._sense(inputs)
        supervisor.update(self._conditions, self.senses.standing)
        results = [self._commands.answer(now_s, command) for command in inputs.commands]
        if not self._supervised:
            self._obey_panel()
        if self.mode not in IN_CONTROL:
            supervisor.fire(
                Trigger.CHECKLIST_FAILS if self._blockers() else Trigger.CHECKLIST_PASSES
            )

        demand = self.pilot.demand(now_s, self.mode, self._view, supervisor.latch.decel_mps2)
        frames = self._gate.frames(now_s, demand)
        self.senses.wheels.command(now_s, self._gate.sent.steering_rad)
        if self._gate.refusal:
            supervisor.stop(self._gate.refusal)
        run_id = self._run_id()
        self._finish_journey()
        sample = take_sample(self.mode, self.senses, self.pilot, self._gate.sent, self._view)
        return Outputs(frames, sample, [], results, run_id, self._recording_id)

    def _sense(self, inputs: Inputs) -> None:
        senses, sent, now_s = self.senses, self._gate.sent, inputs.now_s
        grade = self._view[0].place.grade if self._view else math.nan
        if self.journey is None and self.epsg is not None:
            senses.localizer.use_frame(self.epsg)
        senses.trust_steering = "steering_not_following" not in self._supervisor.latch.reports
        senses.update(inputs, grade, sent.use_steering, self.mode in DRIVING)
        self.pilot.observe(now_s, sent, grade)
        self._look()

        found = dict(inputs.host_faults)
        if self.mode in DRIVING and now_s - self._now_s > LATE_TICK_S:
            found["late_tick"] = f"{now_s - self._now_s:.2f} s between ticks"
        self._now_s = now_s
        if inputs.all_stop:
            found["all_stop"] = ""
        heard_s = -math.inf if inputs.link_heard_s is None else inputs.link_heard_s
        if self._supervised and now_s - heard_s > self.settings.limits.link_timeout_s:
            found["link_lost"] = ""
        found |= senses.conditions(now_s, self._supervisor.in_control_s(now_s))
        if self.mode in DRIVING and self._view is not None:
            situation, envelope = self._view
            found |= self.pilot.conditions()
            found |= self._actuators.conditions(situation, senses.truck, sent)
            limit_mps = envelope.at(situation.place.s_m)[0]
            found |= self._motion.conditions(situation, limit_mps, sent.use_throttle)
        self._conditions = found

    def _look(self) -> None:
        """Place the truck on its path, and build the envelope ahead of it."""
        journey, localizer, self._view = self.journey, self.senses.localizer, None
        if journey is not None and (pose := localizer.pose) is not None:
            place = journey.place(pose, self.mode in DRIVING)
            wheels, goal_m = self.senses.wheels, journey.goal_m
            situation = Situation(
                pose, localizer.state, localizer.side_mps2, wheels, journey.route, place, goal_m
            )
            cap_mps = SLOW_MPS if "poor_tracking" in self._supervisor.latch.reports else math.inf
            journey.look_ahead(situation, cap_mps, self.pilot.estimator.load)
            self._view = situation, journey.envelope

    def _blockers(self) -> list[Blocker]:
        journey = self.journey
        found = blockers_now(self._conditions, self.senses.truck, self._view, self.settings)
        if self.mode is Mode.STOPPING:
            found["stopping"] = "The truck is still stopping."
        if journey is None or journey.arrived or journey.cancelled:
            found["no_mission"] = "The truck has no mission."
        elif not found and (self._view is None or not self.senses.wheels.known):
            found["gnss_silent"] = "There is no position yet."
        return [Blocker(code=code, message=message) for code, message in found.items()]

    def _run_id(self) -> int | None:
        journey = self.journey
        return (
            journey.mission.run_id if journey and journey.started and not journey.arrived else None
        )

    def _finish_journey(self) -> None:
        journey = self.journey
        if journey is None:
            return
        at_the_end = self.pilot.speed.holding and journey.goal_m == journey.length_m
        if journey.cancelled and self.mode not in DRIVING:
            self.journey = self._view = None
        elif self.mode is Mode.AUTONOMOUS and at_the_end and self.senses.standing:
            journey.arrived = True
            self._supervisor.events.append(
                Event(kind="arrived", code="arrived", message="Arrived.")
            )
            self._supervisor.fire(Trigger.ARRIVE)

    def _obey_panel(self) -> None:
        panel = self.senses.truck.panel
        asked, last_chance = self._panel.update(self._now_s, panel and panel.switch_on)
        if asked and not (blockers := self._engage()):
            self._panel.withdraw()
        elif last_chance:
            reasons = " ".join(blocker.message for blocker in blockers)
            message = f"Not engaged. {reasons} Mend that, then switch off and on again."
            self._supervisor.events.append(Event(kind="notice", code="refused", message=message))

    def _carry_out(self, order: Order) -> list[Blocker]:
        journey = self.journey
        if isinstance(order, Assign):
            return self._assign(order.mission)
        if isinstance(order, Record):
            self._recording_id = order.recording_id
        elif not isinstance(order, Engage | Grant | Cancel):
            self._stop("operator_stop")
        elif journey is None or journey.mission.id != order.mission_id:
            message = f"Mission {order.mission_id} is not on board."
            return (
                [] if isinstance(order, Cancel) else [Blocker(code="no_mission", message=message)]
            )
        elif isinstance(order, Engage):
            return self._engage()
        elif isinstance(order, Grant):
            journey.grant(order.authority_m)
            self._look()
        else:
            journey.cancelled = True
            self._stop("cancelled")
        return []

    def _assign(self, mission: Mission) -> list[Blocker]:
        if (
            self.journey is not None
            and self.journey.mission == mission
            and not self.journey.cancelled
        ):
            return []
        if self.mode in DRIVING:
            return [Blocker(code="driving", message="The truck is driving another mission.")]
        route, self._prepared = self._prepared, None
        try:
            if route is None or route.mission != mission:
                route = Route(mission, self.settings, self._profile)
        except (InputError, ValueError) as error:
            return [Blocker(code="bad_mission", message=f"The mission cannot be driven: {error}")]
        self.journey = Journey(route, self.settings)
        self._supervisor.events += self._supervisor.latch.release(only_quiet=True)
        self.senses.localizer.use_frame(mission.epsg)
        self._look()
        return []

    def _engage(self) -> list[Blocker]:
        if self.mode is Mode.AUTONOMOUS:
            return []
        if (blockers := self._blockers()) or self._view is None or self.journey is None:
            return blockers
        self._supervisor.fire(Trigger.CHECKLIST_PASSES)
        self._supervisor.engage()
        self.journey.started = True
        self.pilot.begin(self._view[0])
        self._motion.begin(self._view[0])
        self._actuators.begin()
        return []

    def _stop(self, code: str) -> None:
        self._panel.withdraw()
        if self.mode in DRIVING:
            self._supervisor.stop(code)
