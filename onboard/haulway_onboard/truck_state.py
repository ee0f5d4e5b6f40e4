"""The truck as its two buses report it, in one tick. What is stale is None."""

from typing import NamedTuple, TypeVar

from haulway.vehicle import Vehicle
from haulway_onboard.vehicle.actuator_protocol import ActuatorBus, ActuatorStatus, PanelStatus
from haulway_onboard.vehicle.j1939 import Reading, VehicleBus

# One lost frame at 5 Hz is not yet a fault; silence is acted on within half a second.
FRESH_S = 0.4

Timed = TypeVar("Timed", Reading, ActuatorStatus, PanelStatus)


class TruckState(NamedTuple):
    """`throttle` and `brake` are pedal travel from 0 to 1. `steering` is at the road wheels.
    `parking_brake` is the last that was said of it, however long ago."""

    wheel_speed: Reading | None
    engine_speed_rpm: float | None
    gear: int | None
    selected_gear: int | None
    parking_brake: bool | None
    fuel_rate_lph: float | None
    throttle: ActuatorStatus | None
    brake: ActuatorStatus | None
    steering: ActuatorStatus | None
    panel: PanelStatus | None


def truck_state(
    now_s: float, bus: VehicleBus, actuators: ActuatorBus, vehicle: Vehicle
) -> TruckState:
    def fresh(item: Timed | None, within_s: float = FRESH_S) -> Timed | None:
        return item if item is not None and now_s - item.time_s <= within_s else None

    def value(name: str, within_s: float = FRESH_S) -> float | None:
        reading = fresh(bus.reading(name), within_s)
        return None if reading is None else reading.value

    if throttle := fresh(actuators.throttle):
        idle_v, full_v = vehicle.throttle.idle_v, vehicle.throttle.full_v
        travel = max((throttle.value / 1000 - idle_v) / (full_v - idle_v), 0.0)
        throttle = ActuatorStatus(travel, throttle.state, throttle.time_s)
    if steering := fresh(actuators.steering):
        angle_rad = steering.value / vehicle.steering.ratio + vehicle.steering.bias_rad
        steering = ActuatorStatus(angle_rad, steering.state, steering.time_s)
    gear, selected, parking = value("gear"), value("selected_gear"), bus.reading("parking_brake")
    return TruckState(
        fresh(bus.reading("wheel_speed_mps")),
        value("engine_speed_rpm"),
        None if gear is None else round(gear),
        None if selected is None else round(selected),
        None if parking is None else bool(parking.value),
        value("fuel_rate_lph", within_s=2.0),
        throttle,
        fresh(actuators.brake),
        steering,
        fresh(actuators.panel),
    )
