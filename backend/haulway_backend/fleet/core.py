"""The fleet's logic. It does no I/O and reads no clock: inputs come with the time, and it answers
with effects.

It never relies on a message having arrived. After each input it compares what a truck reports with
what the truck should be doing, and orders the difference. So a lost command, a reconnect and a
restart of either side are all the same case.
"""

from collections.abc import Iterable, Sequence

from haulway.protocol import (
    Assign,
    Blocker,
    Cancel,
    Command,
    CommandResult,
    Engage,
    Mission,
    Order,
    Record,
    Status,
    Stop,
)
from haulway.telemetry import Mode
from haulway_backend.alarms import conditions
from haulway_backend.alarms.conditions import Condition
from haulway_backend.fleet import blockers, progress
from haulway_backend.fleet.state import (
    Effect,
    SaveAlarms,
    SaveMission,
    SaveStop,
    Send,
    Sent,
    Task,
    TruckState,
    Waiting,
)
from haulway_backend.missions.schemas import OPEN_STATES, MissionState
from haulway_backend.topics import AgentRefused, FleetReply

REPEAT_S = 1.0
# An assignment is large, and moves nothing.
ASSIGN_REPEAT_S = 5.0
ORDER_LIFE_S = 60.0
# A truck stops after 2 s without its link, and its last status may be a second older than that.
LINK_GRACE_S = 3.0
# Longer than a refused agent waits between its attempts.
REFUSAL_MEMORY_S = 90.0


class Fleet:
    """`name` starts each command's id, so it must differ from one start to the next."""

    def __init__(self, name: str, command_timeout_s: float, silence_s: float) -> None:
        self.trucks: dict[int, TruckState] = {}
        self.tasks: dict[int, Task] = {}
        self.all_stop = False
        self._name = name
        self._timeout_s = command_timeout_s
        self._silence_s = silence_s
        self._commands = 0
        self._effects: list[Effect] = []

    def take_effects(self) -> list[Effect]:
        effects, self._effects = self._effects, []
        return effects

    def duties(self) -> dict[int, int]:
        return {truck.id: truck.task.id for truck in self.trucks.values() if truck.task}

    def add_truck(
        self, now_s: float, truck_id: int, stop_wanted: bool, alarms: Iterable[Condition] = ()
    ) -> None:
        # A restarted server gives its trucks time to come back before it misses them.
        truck = TruckState(truck_id, now_s + self._silence_s, stop_wanted=stop_wanted)
        truck.conditions = {condition.code: condition for condition in alarms}
        self.trucks[truck_id] = truck

    def remove_truck(self, now_s: float, truck_id: int) -> None:
        for task in list(self.trucks[truck_id].queue):
            self.end(now_s, task.id, MissionState.FAILED, "Its truck was removed.")
        self._set_alarms(self.trucks.pop(truck_id), {})

    def admit(self, now_s: float, task: Task) -> None:
        self.tasks[task.id] = task
        self.route(now_s, task.id, task.truck_id, task.order)

    def route(
        self, now_s: float, mission_id: int, truck_id: int | None, order: Mission | None
    ) -> None:
        """Dispatch has given a mission its truck or its route."""
        if (task := self.tasks.get(mission_id)) is None:
            return
        task.truck_id, task.order = truck_id, order
        if truck_id is None:
            self._move(task, MissionState.QUEUED, progress.NO_TRUCK)
        elif truck := self.trucks.get(truck_id):
            others = [other for other in truck.queue if other is not task]
            truck.queue = sorted([*others, task], key=lambda each: (not each.offered, each.id))
            self._reconcile(now_s, truck)
        else:
            self.end(now_s, mission_id, MissionState.FAILED, "Its truck was removed.")

    def end(self, now_s: float, mission_id: int, state: MissionState, reason: str) -> None:
        """Cancel or fail a mission. A truck that is away hears of it when it returns."""
        if task := self.tasks.get(mission_id):
            truck = self.trucks.get(task.truck_id or 0)
            if truck and task is truck.task:
                self._abandon_engagement(truck, blockers.OVERRULED)
            self._move(task, state, reason)
            if truck:
                self._reconcile(now_s, truck)

    def record(self, now_s: float, truck_id: int, recording_id: int | None) -> None:
        truck = self.trucks[truck_id]
        if truck.recording_id != recording_id:
            truck.recording_id = recording_id
            self._reconcile(now_s, truck)

    def set_all_stop(self, now_s: float, active: bool) -> None:
        was_active, self.all_stop = self.all_stop, active
        for truck in self.trucks.values():
            if active:
                self._abandon_engagement(truck, blockers.ALL_STOP)
            elif was_active and truck.status and truck.status.mode == Mode.AUTONOMOUS:
                # It was set and cleared before this truck heard of it.
                self._want_stop(truck, True)
            self._reconcile(now_s, truck)

    def engage(self, now_s: float, truck_id: int, request_id: str) -> None:
        if (truck := self.trucks.get(truck_id)) is None:
            self._effects.append(FleetReply(request_id, (blockers.OFFLINE,)))
            return
        truck.engaging = truck.engaging or Waiting(now_s + self._timeout_s)
        truck.engaging.request_ids.append(request_id)
        self._reconcile(now_s, truck)

    def stop(self, now_s: float, truck_id: int, request_id: str) -> None:
        if (truck := self.trucks.get(truck_id)) is None:
            self._effects.append(FleetReply(request_id, (blockers.OFFLINE,)))
            return
        self._abandon_engagement(truck, blockers.OVERRULED)
        self._want_stop(truck, True)
        truck.stopping = truck.stopping or Waiting(now_s + self._timeout_s)
        truck.stopping.request_ids.append(request_id)
        self._reconcile(now_s, truck)

    def on_status(self, now_s: float, truck_id: int, connection: str, status: Status) -> None:
        if truck := self.trucks.get(truck_id):
            if connection != truck.connection:
                self._disconnect(truck)
            truck.connection, truck.status, truck.heard_s = connection, status, now_s
            self._reconcile(now_s, truck)

    def on_gone(self, now_s: float, truck_id: int, connection: str) -> None:
        truck = self.trucks.get(truck_id)
        if truck and truck.connection == connection:
            self._disconnect(truck)
            self._reconcile(now_s, truck)

    def on_refused(self, now_s: float, refused: AgentRefused) -> None:
        if truck := self.trucks.get(refused.truck_id):
            truck.refused_until_s[refused.code] = now_s + REFUSAL_MEMORY_S
            alarm = conditions.of_refusal(refused.code, refused.detail)
            self._set_alarms(truck, truck.conditions | {alarm.code: alarm})

    def on_result(self, now_s: float, truck_id: int, result: CommandResult) -> None:
        truck = self.trucks.get(truck_id)
        sent = truck and next((s for s in truck.sent.values() if s.command_id == result.id), None)
        if not truck or not sent or sent.answered:
            return
        sent.answered = True
        refusals = () if result.accepted else tuple(result.blockers) or (blockers.UNCONFIRMED,)
        if isinstance(sent.order, Engage):
            del truck.sent["engage"]
            self._answer_engage(truck, refusals)
        elif isinstance(sent.order, Stop) and (result.accepted or not truck.driving):
            self._want_stop(truck, False)
            self._answer_stop(truck, ())
        elif isinstance(sent.order, Assign):
            truck.refusal = " ".join(blocker.message for blocker in refusals)
        self._reconcile(now_s, truck)

    def tick(self, now_s: float) -> None:
        """Call it a few times a second, for timeouts and repeats."""
        for truck in self.trucks.values():
            if truck.connection and now_s - truck.heard_s > self._silence_s:
                self._disconnect(truck)
            self._reconcile(now_s, truck)

    def _reconcile(self, now_s: float, truck: TruckState) -> None:
        missed = truck.connection is None and now_s - truck.heard_s > LINK_GRACE_S
        self._follow_missions(truck, missed)
        self._pursue_stop(now_s, truck)
        if truck.connection and truck.status:
            self._align(now_s, truck, truck.status)
        self._pursue_engagement(now_s, truck)
        self._set_alarms(truck, progress.alarms_of(now_s, truck, missed))

    def _follow_missions(self, truck: TruckState, missed: bool) -> None:
        while task := truck.task:
            self._move(task, *progress.of_task(truck, task, missed))
            if task is truck.task:
                break
        for task in truck.queue[1:]:
            self._move(task, MissionState.QUEUED, progress.BEHIND)

    def _align(self, now_s: float, truck: TruckState, status: Status) -> None:
        """Bring the mission and the recording on board into line with ours."""
        if status.recording_id != truck.recording_id:
            self._order(now_s, truck, Record(recording_id=truck.recording_id))
        task, on_board = truck.task, status.mission
        if task and task.is_on_board(on_board):
            truck.refusal = ""
            truck.sent.pop("assign", None)
        elif on_board and not on_board.arrived:
            self._order(now_s, truck, Cancel(mission_id=on_board.id))
        elif task and task.order and not truck.driving:
            if not task.offered:
                task.offered, truck.refusal = True, ""
                self._save(task)
            self._order(now_s, truck, Assign(mission=task.order))

    def _pursue_stop(self, now_s: float, truck: TruckState) -> None:
        if truck.stop_wanted and truck.connection:
            self._order(now_s, truck, Stop())
        if truck.stopping and (not truck.connection or now_s > truck.stopping.deadline_s):
            self._answer_stop(truck, (blockers.UNCONFIRMED,))

    def _pursue_engagement(self, now_s: float, truck: TruckState) -> None:
        if (waiting := truck.engaging) is None:
            return
        if "engage" in truck.sent:
            if now_s > waiting.deadline_s:
                self._abandon_engagement(truck, blockers.UNCONFIRMED)
            return
        task, status = truck.task, truck.status if truck.connection else None
        recording = truck.recording_id is not None
        failing = blockers.of_site(bool(status), self.all_stop, bool(task), recording)
        if failing or not task or not status:
            onboard = status.blockers if status else []
            onboard = [b for b in onboard if not task or b.code != blockers.NO_MISSION.code]
            self._answer_engage(truck, blockers.merged(failing, onboard))
        elif task.is_on_board(status.mission) and not truck.stop_wanted:
            waiting.deadline_s = now_s + self._timeout_s
            self._order(now_s, truck, Engage(mission_id=task.id))
        elif now_s > waiting.deadline_s:
            unloaded = Blocker(code="mission_not_loaded", message=task.reason or progress.SENDING)
            late = blockers.UNCONFIRMED if truck.stop_wanted else unloaded
            self._answer_engage(truck, (late,))

    def _abandon_engagement(self, truck: TruckState, why: Blocker) -> None:
        """The caller is told no, so a truck that may have heard the order is stopped."""
        if truck.sent.pop("engage", None):
            self._want_stop(truck, True)
        self._answer_engage(truck, (why,))

    def _disconnect(self, truck: TruckState) -> None:
        self._abandon_engagement(truck, blockers.OFFLINE)
        truck.connection = None
        truck.sent.clear()

    def _order(self, now_s: float, truck: TruckState, order: Order) -> None:
        assert truck.status is not None
        last = truck.sent.get(order.kind)
        if last and last.order != order:
            last = None
        if last and now_s < last.again_s:
            return
        self._commands += 1
        fresh = f"{self._name}-{self._commands}"
        command_id = last.command_id if last and not last.answered else fresh
        is_assign = isinstance(order, Assign)
        again_s = now_s + (ASSIGN_REPEAT_S if is_assign else REPEAT_S)
        truck.sent[order.kind] = Sent(command_id, order, again_s)
        # An engage expires while its caller still waits for the answer.
        life_s = self._timeout_s * 0.75 if isinstance(order, Engage) else ORDER_LIFE_S
        expires_clock_s = truck.status.clock_s + (now_s - truck.heard_s) + life_s
        command = Command(id=command_id, expires_clock_s=expires_clock_s, order=order)
        self._effects.append(Send(truck.id, command, after_commit=is_assign))

    def _want_stop(self, truck: TruckState, wanted: bool) -> None:
        if truck.stop_wanted != wanted:
            truck.stop_wanted = wanted
            truck.sent.pop("stop", None)
            self._effects.append(SaveStop(truck.id, wanted))

    def _answer_engage(self, truck: TruckState, refusals: Sequence[Blocker]) -> None:
        if truck.engaging:
            self._effects += truck.engaging.replies(refusals)
            truck.engaging = None

    def _answer_stop(self, truck: TruckState, refusals: Sequence[Blocker]) -> None:
        if truck.stopping:
            self._effects += truck.stopping.replies(refusals)
            truck.stopping = None

    def _move(self, task: Task, state: MissionState, reason: str) -> None:
        if (task.state, task.reason) == (state, reason):
            return
        task.state, task.reason = state, reason
        self._save(task)
        if state not in OPEN_STATES:
            del self.tasks[task.id]
            if truck := self.trucks.get(task.truck_id or 0):
                truck.queue.remove(task)

    def _save(self, task: Task) -> None:
        truck = self.trucks.get(task.truck_id or 0)
        fault = truck and progress.holding_fault(truck)
        code = fault.code if fault else None
        self._effects.append(SaveMission(task.id, task.state, task.reason, task.offered, code))

    def _set_alarms(self, truck: TruckState, alarms: dict[str, Condition]) -> None:
        if alarms != truck.conditions:
            truck.conditions = alarms
            self._effects.append(SaveAlarms(truck.id, tuple(alarms.values())))
