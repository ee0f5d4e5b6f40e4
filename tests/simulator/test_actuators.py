"""Watchdogs, the brake's latch, the throttle relay and the panel."""

import pytest

from haulway_simulator import Driver
from haulway_simulator.actuator_bus import crc8, pack
from tests.simulator.bench import (
    ACTIVE,
    BRAKE,
    OFF,
    OVERRIDE,
    PANEL,
    STEERING,
    THROTTLE,
    WATCHDOG,
    Bench,
    commands,
    straight,
)

ACTUATORS = THROTTLE, BRAKE, STEERING


@pytest.fixture
def driving():
    bench = Bench(speed_mps=5.0)
    bench.run(3, throttle=0.5, steering_rad=-0.02)
    return bench


def flags(bench):
    return [bench.status(can_id)[1] for can_id in ACTUATORS]


def test_frames_match_the_published_examples():
    assert crc8(b"123456789") == 0x4B
    assert pack(-1500, 1, 7).hex().upper() == "24FA01FFFFFF0796"


def test_status_reports_what_is_measured(driving):
    statuses = [driving.status(can_id) for can_id in (*ACTUATORS, PANEL)]
    assert statuses == [(1700, ACTIVE), (0, ACTIVE), (-400, ACTIVE), (0xFFFF, 1)]


def test_the_watchdogs_act_after_exactly_0_3_s(driving):
    states = driving.run(0.3, tick_s=0.01, silent=True)  # The last command is 0.1 s old.
    assert (states[19].throttle_pedal, states[19].brake_pedal) == (pytest.approx(0.5), 0)
    assert (states[20].throttle_pedal, states[20].brake_pedal > 0) == (0, True)
    state = driving.run(5, silent=True)[-1]
    assert flags(driving) == [WATCHDOG] * 3
    assert (state.speed_mps, state.steering_wheel_rad) == (0, pytest.approx(-0.4, abs=1e-3))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda frame: frame._replace(data=frame.data[:7] + bytes([frame.data[7] ^ 1])),
        lambda frame: frame._replace(data=frame.data[:7]),
        lambda frame: frame._replace(can_id=frame.can_id + 1),
        lambda frame: frame._replace(data=pack(0, 1, 99)),
    ],
    ids=["checksum", "length", "sender", "stuck counter"],
)
def test_invalid_commands_do_not_feed_the_watchdogs(driving, spoil):
    for counter in range(6):
        driving.truck.receive(map(spoil, commands(counter)))
        driving.emitted = driving.truck.advance(0.1)
    assert flags(driving) == [WATCHDOG] * 3


@pytest.mark.parametrize("cause", ["enable 0", "panel"])
def test_the_brake_latches_until_an_enabled_command_returns(driving, cause):
    driving.truck.panel_on = cause != "panel"
    state = driving.run(5, throttle=0.5, enable=cause == "panel")[-1]
    assert (state.speed_mps, state.brake_pedal, state.throttle_pedal) == (0, 1, 0)
    assert flags(driving) == [OFF] * 3
    driving.truck.panel_on = True
    assert driving.run(4, throttle=0.5)[-1].speed_mps > 0.5


def test_a_brake_that_was_never_enabled_lets_the_truck_roll():
    assert Bench(-0.05, speed_mps=3.0).run(3, enable=0)[-1].speed_mps > 3


def test_a_driver_overrides_and_frees_the_latched_brake(driving):
    driving.truck.driver = Driver(straight(), driving.truck.spec)
    driving.run(0.2, throttle=0.5)
    assert flags(driving)[1:] == [OVERRIDE] * 2
    state = driving.run(15, enable=0)[-1]
    assert state.speed_mps == pytest.approx(25 / 3.6, abs=0.4)


def test_a_driver_lets_go_when_the_actuators_are_enabled():
    bench = Bench()
    bench.truck.driver = Driver(straight(), bench.truck.spec)
    bench.run(8, enable=0)
    state = bench.run(0.1, throttle=0.3)[-1]
    assert flags(bench) == [ACTIVE] * 3
    assert (bench.truck.driver, state.brake_pedal) == (None, 0)


def test_only_the_relay_cuts_a_stuck_throttle(driving):
    driving.truck.inject("throttle_stuck")
    driving.run(0.5, throttle=0.0)
    assert driving.status(THROTTLE) == (3000, ACTIVE)
    driving.run(0.2, enable=0)
    assert driving.status(THROTTLE) == (400, OFF)


def test_the_emergency_stop_needs_no_software(driving):
    driving.truck.inject("throttle_stuck")
    driving.truck.inject("emergency_stop")
    state = driving.run(4, throttle=1.0)[-1]
    assert (state.speed_mps, state.throttle_pedal) == (0, 0)
    assert driving.status(PANEL)[1] == 0b11
