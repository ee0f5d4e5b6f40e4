"""The mode machine. A trigger that is not listed for a mode changes nothing."""

from enum import Enum, auto

from haulway.telemetry import Mode


class Trigger(Enum):
    CHECKLIST_PASSES = auto()
    CHECKLIST_FAILS = auto()
    ENGAGE = auto()
    STOP = auto()
    STANDSTILL = auto()
    ARRIVE = auto()
    TAKEOVER = auto()


TRANSITIONS = {
    (Mode.MANUAL, Trigger.CHECKLIST_PASSES): Mode.READY,
    (Mode.READY, Trigger.CHECKLIST_FAILS): Mode.MANUAL,
    (Mode.READY, Trigger.ENGAGE): Mode.AUTONOMOUS,
    (Mode.HELD, Trigger.ENGAGE): Mode.AUTONOMOUS,
    (Mode.AUTONOMOUS, Trigger.STOP): Mode.STOPPING,
    (Mode.AUTONOMOUS, Trigger.ARRIVE): Mode.HELD,
    (Mode.STOPPING, Trigger.STANDSTILL): Mode.HELD,
    (Mode.AUTONOMOUS, Trigger.TAKEOVER): Mode.MANUAL,
    (Mode.STOPPING, Trigger.TAKEOVER): Mode.MANUAL,
    (Mode.HELD, Trigger.TAKEOVER): Mode.MANUAL,
}

# The modes in which the actuators obey the autopilot, and those of them in which it may move.
IN_CONTROL = frozenset({Mode.AUTONOMOUS, Mode.STOPPING, Mode.HELD})
DRIVING = frozenset({Mode.AUTONOMOUS, Mode.STOPPING})


def next_mode(mode: Mode, trigger: Trigger) -> Mode:
    return TRANSITIONS.get((mode, trigger), mode)
