"""Keeps a simulated truck up with a clock, and wires it to its ports."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from haulway.can_frame import Frame
from haulway.path import Path
from haulway_simulator.faults import TimedFault
from haulway_simulator.rig import slcan
from haulway_simulator.rig.ports import Port, Ports
from haulway_simulator.truck import SimulatedTruck

_SLICE_S = 0.1
_LONGEST_CATCH_UP_S = 2.0


@dataclass(frozen=True)
class Script:
    """What happens with nobody typing. Faults are timed from the rig's start.

    The panel goes on `panel_on_after_s` after an agent's first command, once; with None it waits
    for a person.
    """

    faults: Sequence[TimedFault] = ()
    panel_on_after_s: float | None = None


class Rig:
    """Call `catch_up` every few milliseconds. It reads no clock itself."""

    def __init__(
        self,
        truck: SimulatedTruck,
        path: Path,
        ports: Ports,
        script: Script,
        tell: Callable[[str], None],
        start_m: float = 0.0,
    ) -> None:
        self.truck, self.path, self.ports = truck, path, ports
        self.start_m = start_m
        self.foot = path.project(truck.state.easting_m, truck.state.northing_m, start_m)
        self._tell = tell
        self._faults = sorted(script.faults, key=lambda fault: fault.at_s)
        self._panel_on_after_s = script.panel_on_after_s
        self._first_command_s = math.inf
        self._vehicle_bus_written = False
        self._driven = False
        self._clock_s = 0.0

    def say(self, news: str) -> None:
        self._tell(f"{self.truck.time_s:7.1f} s  {news}")

    def switch_panel(self, on: bool) -> None:
        self._panel_on_after_s = None
        self.truck.panel_on = on
        self.say(f"panel {'on' if on else 'off'}")

    def back_to_start(self) -> None:
        start = self.path.point_at(self.start_m)
        self.truck.relocate(start.easting_m, start.northing_m, start.yaw_rad)
        self.foot = self.path.project(start.easting_m, start.northing_m, self.start_m)

    def catch_up(self, clock_s: float) -> None:
        """Run to `clock_s`, in seconds since the rig's start."""
        behind_s, self._clock_s = clock_s - self._clock_s, clock_s
        if behind_s > _LONGEST_CATCH_UP_S:
            self.say(f"the rig did not run for {behind_s:.1f} s; the truck skips that time")
            behind_s = _SLICE_S
        commands = self._listen()
        # When the rig itself ran late, commands that queued meanwhile are spread over that time,
        # so that the watchdogs judge the agent and not the load on this computer.
        slices = max(math.ceil(behind_s / _SLICE_S), 1)
        for i in range(slices):
            self.truck.receive(
                commands[i * len(commands) // slices : (i + 1) * len(commands) // slices]
            )
            self._follow_script()
            self._advance(behind_s / slices)
        for port in self.ports.by_device.values():
            port.flush()

    def _listen(self) -> list[Frame]:
        for _ in self.ports.gnss.lines():
            pass  # The receiver takes no configuration.
        if self._frames_on(self.ports.vehicle) and not self._vehicle_bus_written:
            self._vehicle_bus_written = True
            self.say("warning: frames were sent on the vehicle bus; are the two buses swapped?")
        return self._frames_on(self.ports.actuator)

    def _frames_on(self, port: Port) -> list[Frame]:
        """As on a wire, each client hears what the others send."""
        frames = []
        for client, line in port.lines():
            reply, frame = slcan.answer(line, self.truck.time_s)
            client.unsent += reply
            if frame is not None:
                frames.append(frame)
                port.queue(line + b"\r", but_not_to=client)
        return frames

    def _follow_script(self) -> None:
        truck = self.truck
        while self._faults and self._faults[0].at_s <= truck.time_s:
            name = self._faults.pop(0).name
            truck.inject(name)
            self.say(f"fault {name}")
        if truck.commands_heard and self._first_command_s == math.inf:
            self._first_command_s = truck.time_s
            self.say("an agent is sending commands")
        after_s = self._panel_on_after_s
        if after_s is not None and truck.time_s >= self._first_command_s + after_s:
            self.switch_panel(True)

    def _advance(self, dt_s: float) -> None:
        emitted = self.truck.advance(dt_s)
        self.ports.gnss.queue(b"".join(text for _, text in emitted.gnss))
        self.ports.vehicle.queue(slcan.encode(emitted.vehicle_frames))
        self.ports.actuator.queue(slcan.encode(emitted.actuator_frames))
        state = self.truck.state
        self.foot = self.path.project(state.easting_m, state.northing_m, self.foot.s_m)
        if self._driven and self.truck.driver is None:
            self.say("the driver has let go")
        self._driven = self.truck.driver is not None
