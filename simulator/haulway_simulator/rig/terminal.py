"""What a person can type at a running rig."""

import math
import os
import signal
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue

from haulway.errors import InputError
from haulway.units import KMH_PER_MPS
from haulway_simulator.driver import Driver
from haulway_simulator.faults import FAULTS
from haulway_simulator.rig.bench import Rig

_HELP = """\
panel on|off      work the autonomy switch
fault NAME        break something; `faults` lists the names
heal [NAME]       mend one fault, or all
drive [KMH]       a person drives to the road's end, and lets go if the agent engages
testdrive [KMH]   the same, weaving and varying the speed, for `haulway tune identify`
unplug DEVICE     gnss, vehicle or actuator vanishes
plug DEVICE       it returns
payload KG        load or dump
reset             put the truck back at its start, braked
status            where the truck truly is
quit"""

_DRIVER_KMH = "25"
_LONGEST_LINE = 1000


def obey(rig: Rig, line: str) -> bool:
    """Carry out one line, or say why not. False if it asks the rig to end."""
    words = line.lower().split()
    if words in (["quit"], ["exit"]):
        return False
    try:
        if words and not (_work_truck(rig, words) or _work_faults(rig, words)):
            rig.say(f"cannot do {line.strip()!r}; type `help` for the commands")
    except InputError as error:
        rig.say(str(error))
    return True


def _work_truck(rig: Rig, words: list[str]) -> bool:
    match words:
        case ["panel", "on" | "off" as position]:
            rig.switch_panel(position == "on")
        case ["drive" | "testdrive" as how, *speed] if len(speed) <= 1:
            speed_kmh = _number(speed[0] if speed else _DRIVER_KMH, 1, 80, "km/h")
            testing = how == "testdrive"
            rig.truck.driver = Driver(rig.path, rig.truck.spec, speed_kmh, rig.foot.s_m, testing)
            rig.say(f"a person drives, at up to {speed_kmh:g} km/h")
        case ["payload", mass]:
            rig.truck.payload_kg = _number(mass, 0, math.inf, "kg")
            rig.say(f"payload {rig.truck.payload_kg:g} kg")
        case ["reset"]:
            rig.back_to_start()
            rig.say("back at the start")
        case ["help"]:
            rig.say(f"commands:\n{_HELP}")
        case ["status"]:
            rig.say(_status(rig))
        case _:
            return False
    return True


def _work_faults(rig: Rig, words: list[str]) -> bool:
    match words:
        case ["faults"]:
            rig.say("faults:" + "".join(f"\n{name:<26}{text}" for name, text in FAULTS.items()))
        case ["fault", name]:
            rig.truck.inject(name)
            rig.say(f"fault {name}")
        case ["heal", *named]:
            names = named or sorted(rig.truck.faults)
            for name in names:
                rig.truck.heal(name)
            rig.say(f"healed {', '.join(names) or 'nothing'}")
        case ["unplug", device] if device in rig.ports.by_device:
            rig.ports.by_device[device].unplug()
            rig.say(f"{device} unplugged")
        case ["plug", device] if device in rig.ports.by_device:
            rig.ports.by_device[device].plug()
            rig.say(f"{device} plugged in")
        case _:
            return False
    return True


def _number(text: str, least: float, most: float, unit: str) -> float:
    with suppress(ValueError):
        if least <= float(text) <= most:
            return float(text)
    upper = f"to {most:g}" if math.isfinite(most) else "up"
    raise InputError(f"{text!r} is not a number of {unit} from {least:g} {upper}")


def _status(rig: Rig) -> str:
    truck, foot = rig.truck, rig.foot
    return (
        f"at {foot.s_m:.1f} of {rig.path.length_m:.1f} m, {foot.offset_m:+.2f} m to the left, "
        f"{truck.state.speed_mps * KMH_PER_MPS:.1f} km/h, gear {truck.state.gear}, "
        f"brake {truck.state.brake_pedal:.0%}, panel {'on' if truck.panel_on else 'off'}, "
        f"faults: {', '.join(sorted(truck.faults)) or 'none'}"
    )


def typed_lines() -> SimpleQueue[str]:
    """Standard input's lines as they come. If it is closed or ends, there are just no more."""
    lines: SimpleQueue[str] = SimpleQueue()
    if hasattr(signal, "SIGTTIN"):
        # Started with `&`, a read from the terminal would otherwise suspend the whole rig.
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    if sys.stdin is not None:
        threading.Thread(target=_read_lines, args=(lines,), name="keyboard", daemon=True).start()
    return lines


def _read_lines(lines: SimpleQueue[str]) -> None:
    """Reads the descriptor itself: a thread that waits inside `sys.stdin` aborts Python's exit."""
    rest = b""
    with suppress(OSError, ValueError):
        while received := os.read(sys.stdin.fileno(), 4096):
            *whole, rest = (rest[:_LONGEST_LINE] + received).split(b"\n")
            for line in whole:
                lines.put(line.decode("utf-8-sig", "replace"))
    lines.put(rest.decode("utf-8-sig", "replace"))
