"""What a truck's last status means for its mission and its alarms."""

from haulway.protocol import FaultReport, Reaction
from haulway.telemetry import Mode
from haulway_backend.alarms import conditions
from haulway_backend.alarms.conditions import Condition
from haulway_backend.fleet.state import Task, TruckState
from haulway_backend.missions.schemas import MissionState

NO_TRUCK = "Waiting for a free truck that can drive it."
BEHIND = "Waiting for the truck's earlier missions."
AWAY = "The truck is not in contact."
UNROUTED = "Waiting for the truck's position, to find a route."
BUSY = "Waiting for the truck to stop and drop another mission."
SENDING = "The mission is being sent to the truck."

_STOPS = Reaction.CONTROLLED_STOP, Reaction.EMERGENCY_STOP


def of_task(truck: TruckState, task: Task, missed: bool) -> tuple[MissionState, str]:
    """The state of the mission at hand, and the reason. `missed`: away for more than a moment."""
    status = truck.status
    if truck.connection is None or status is None:
        if task.started and missed:
            return MissionState.PAUSED, AWAY
        return task.state, AWAY if task.state == MissionState.QUEUED else task.reason
    on_board = status.mission
    if on_board is None or not task.is_on_board(on_board):
        state = MissionState.PAUSED if task.started else MissionState.QUEUED
        if task.order is None:
            return state, UNROUTED
        if on_board and not on_board.arrived:
            return state, BUSY
        return state, f"The truck refuses it. {truck.refusal}" if truck.refusal else SENDING
    if on_board.arrived:
        return MissionState.COMPLETED, ""
    if truck.driving:
        return MissionState.RUNNING, ""
    if not (on_board.started or task.started):
        return MissionState.ASSIGNED, ""
    if fault := holding_fault(truck):
        return MissionState.PAUSED, fault.cause
    by_hand = status.mode == Mode.MANUAL
    return MissionState.PAUSED, "The truck is in manual." if by_hand else "Waiting to be resumed."


def holding_fault(truck: TruckState) -> FaultReport | None:
    """What stopped the truck: a real fault before a stop that someone asked for."""
    faults = truck.status.faults if truck.status else []
    stops = [fault for fault in faults if fault.reaction in _STOPS]
    return min(stops, key=lambda fault: not fault.alarm, default=None)


def alarms_of(now_s: float, truck: TruckState, missed: bool) -> dict[str, Condition]:
    """A truck that is away keeps its alarms: nobody knows that their causes have gone."""
    refusals = {
        code: alarm
        for code, alarm in truck.conditions.items()
        if now_s < truck.refused_until_s.get(code, now_s)
    }
    if truck.connection and truck.status:
        faults = truck.status.faults
        return {each.code: conditions.of_fault(each) for each in faults if each.alarm} | refusals
    kept = {
        code: each for code, each in truck.conditions.items() if code not in conditions.REFUSALS
    }
    if missed and (truck.driving or (truck.task and truck.task.started)):
        kept[conditions.LINK_LOST.code] = conditions.LINK_LOST
    return kept | refusals
