"""Engine, gearbox and fuel, against hand calculations."""

import math
from itertools import groupby, pairwise

import pytest

from haulway_simulator import Driver
from tests.simulator.bench import EMPTY_KG, FULL_KG, Bench, straight

G, DIESEL_G_PER_L = 9.81, 835


def grams_per_kwh(state):
    flywheel_kw = state.drive_force_n * state.speed_mps / 0.9 / 1000
    return state.fuel_rate_lph * DIESEL_G_PER_L / flywheel_kw


def test_second_gear_pulls_144_kn():
    states = Bench().run(3, throttle=1.0, brake=1.0)
    assert states[-1].drive_force_n == pytest.approx(2000 * 9.164 * 5.25 * 0.9 / 0.6, rel=0.001)
    assert states[-1].speed_mps == 0


@pytest.mark.parametrize("start_mps", [0.0, 11.0])
@pytest.mark.parametrize("grade", [0.06, 0.08, 0.10])
def test_it_climbs_at_the_speed_that_its_power_allows_and_settles_in_one_gear(grade, start_mps):
    states = Bench(grade, speed_mps=start_mps).run(80, throttle=1.0)
    slope = math.atan(grade)
    most_mps = 309e3 * 0.9 / (51_030 * G * (math.sin(slope) + 0.025 * math.cos(slope)))
    assert 0.9 * most_mps < states[-1].speed_mps < most_mps
    assert len({state.selected_gear for state in states[-300:]}) == 1


def test_each_shift_is_a_torque_gap_of_its_set_length():
    states = Bench().run(20, tick_s=0.01, throttle=1.0)[100:]
    runs = groupby(states, lambda state: state.gear != state.selected_gear)
    shifts = [list(run) for shifting, run in runs if shifting]
    assert len(shifts) >= 5
    for shift in shifts[:-1]:
        assert len(shift) == 80
        assert {state.drive_force_n for state in shift} == {0}
    assert all(a.gear <= b.gear for a, b in pairwise(states))


def test_it_is_back_in_its_starting_gear_after_a_stop():
    assert Bench(speed_mps=11.0).run(8, brake=0.8)[-1].gear == 2


def test_fuel_is_cheapest_at_full_load_on_the_torque_plateau():
    pulling = Bench(0.025, speed_mps=11.0).run(1.9, throttle=1.0)[-1]
    assert 1000 < pulling.engine_rpm < 1300
    assert grams_per_kwh(pulling) == pytest.approx(200, rel=0.005)
    assert 230 < grams_per_kwh(Bench(0, EMPTY_KG, 11.0).cruise(30, 11.0)[-1]) < 280


def test_it_burns_fuel_at_idle():
    state = Bench().run(36, silent=True)[-1]
    assert state.engine_rpm == 500
    assert 1 < state.fuel_rate_lph < 3
    assert state.fuel_l == pytest.approx(state.fuel_rate_lph / 100)


def test_on_the_overrun_the_engine_brakes_and_takes_no_fuel():
    state = Bench(-0.03, speed_mps=8.0).run(10)[-1]
    assert state.fuel_l == 0
    assert 10e3 < -state.drive_force_n * state.speed_mps < 40e3


def test_without_an_automated_clutch_only_a_person_pulls_away():
    bench = Bench(automated_clutch=False)
    assert bench.run(5, throttle=1.0)[-1].speed_mps == 0
    bench.truck.driver = Driver(straight(), bench.truck.spec)
    rolling_mps = bench.run(6, enable=0)[-1].speed_mps
    assert rolling_mps > 1
    assert bench.run(10, throttle=1.0)[-1].speed_mps > rolling_mps + 2


def test_the_parking_brake_holds_it():
    bench = Bench(0.10, FULL_KG)
    bench.truck.parking_brake = True
    assert bench.run(5)[-1].speed_mps == 0
