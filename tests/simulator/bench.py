"""A truck on a test road, and commands for it written from the protocol's own description."""

import numpy as np

from haulway.can_frame import Frame
from haulway.path import Path
from haulway.vehicle import Vehicle
from haulway_simulator import Ground, SimulatedTruck, TruckSpec
from haulway_simulator.actuator_bus import crc8

EASTING_M, NORTHING_M, EPSG = 590_000.0, 9_330_000.0, 32722
EMPTY_KG, DESIGN_KG, FULL_KG = 0.0, 12_550.0, 35_000.0
THROTTLE, BRAKE, STEERING, PANEL = 0x0CFF2080, 0x0CFF2181, 0x0CFF2282, 0x0CFF2383
OFF, ACTIVE, WATCHDOG, OVERRIDE = 0, 1, 2, 4


def straight(grade=0.0, length_m=1500.0, start=(EASTING_M, NORTHING_M), yaw_rad=0.0, alt_m=600.0):
    ends_m = np.array([0.0, length_m])
    return Path(*start, yaw_rad, ends_m, np.zeros(2), ends_m, alt_m + grade * ends_m)


def smooth(*paths, **options):
    return Ground.along(*paths, **{"crossfall_swing": 0.0, "soft_patches": (), **options})


def command(pgn, value, enable, counter):
    body = (value & 0xFFFF).to_bytes(2, "little") + bytes([enable, 255, 255, 255, counter % 256])
    return Frame(0.0, 0x0C000000 + pgn * 256 + 0x2A, body + bytes([crc8(body)]))


def commands(counter, throttle=0.0, brake=0.0, steering_rad=0.0, enable=1):
    return [
        command(0xFF10, round(400 + 2600 * throttle), enable, counter),
        command(0xFF11, round(brake * 10_000), enable, counter),
        command(0xFF12, round(steering_rad * 20 * 1000), enable, counter),
    ]


class Bench:
    def __init__(
        self, grade=0.0, payload_kg=FULL_KG, speed_mps=0.0, ground=None, seed=0, **changes
    ):
        spec = TruckSpec.from_vehicle(Vehicle(), **changes)
        ground = ground or smooth(straight(grade))
        self.truck = SimulatedTruck(
            spec, ground, EPSG, EASTING_M, NORTHING_M, 0.0, payload_kg, seed, speed_mps
        )
        self.counter = 0
        self.emitted = None

    @property
    def state(self):
        return self.truck.state

    def run(self, seconds, tick_s=0.1, silent=False, **controls):
        """Hold these commands, and return the state after each tick."""
        states = []
        for _ in range(round(seconds / tick_s)):
            self.counter += 1
            self.truck.receive([] if silent else commands(self.counter, **controls))
            self.emitted = self.truck.advance(tick_s)
            states.append(self.state)
        return states

    def cruise(self, seconds, speed_mps, steering_rad=0.0):
        effort, states = 0.0, []
        for _ in range(round(seconds * 10)):
            shortfall_mps = speed_mps - self.state.speed_mps
            effort += 0.02 * shortfall_mps
            throttle = min(max(effort + 0.5 * shortfall_mps, 0), 1)
            states += self.run(0.1, throttle=throttle, steering_rad=steering_rad)
        return states

    def status(self, can_id):
        """The last tick's value and flag."""
        [data] = [frame.data for frame in self.emitted.actuator_frames if frame.can_id == can_id]
        return int.from_bytes(data[:2], "little", signed=can_id == STEERING), data[2]

    def sentences(self):
        """The next epoch's fields, by sentence."""
        while not (reads := self.truck.advance(0.01).gnss):
            pass
        lines = reads[0][1].decode().split()
        return {line.split(",")[0][-3:]: line[:-3].split(",") for line in lines}
