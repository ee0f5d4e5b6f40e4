import math
from dataclasses import replace

import numpy as np
import pytest

from haulway_simulator import Ground
from tests.simulator.bench import EASTING_M, NORTHING_M, Bench, smooth, straight


def test_a_road_that_crosses_at_another_height_is_not_felt():
    across = straight(0.08, 200, (EASTING_M + 30, NORTHING_M - 100), math.pi / 2)
    states = Bench(speed_mps=8.0, ground=smooth(across, straight(-0.02))).run(8)
    assert states[-1].distance_m > 50
    assert [state.grade for state in states] == pytest.approx([-0.02] * 80)


def test_the_lane_that_runs_the_other_way_is_not_felt_even_where_it_is_nearer():
    own = straight(-0.02, start=(EASTING_M, NORTHING_M - 1.5))
    oncoming = straight(0.05, 200, (EASTING_M + 200, NORTHING_M + 0.5), math.pi)
    states = Bench(speed_mps=8.0, ground=smooth(oncoming, own)).run(8)
    assert [state.grade for state in states] == pytest.approx([-0.02] * 80)


def test_it_passes_from_one_segment_to_the_next():
    second = straight(-0.05, start=(EASTING_M + 20, NORTHING_M))
    state = Bench(speed_mps=8.0, ground=smooth(second, straight(0, 20))).run(6)[-1]
    assert state.grade == pytest.approx(-0.05)
    assert state.alt_m == pytest.approx(600 - 0.05 * (state.easting_m - EASTING_M - 20))


def test_a_truck_across_the_road_feels_its_grade_as_crossfall():
    state = Bench(ground=smooth(straight(0.08, yaw_rad=math.pi / 2))).state
    assert (state.grade, state.crossfall) == pytest.approx((0, 0.08))


@pytest.mark.parametrize("altitudes_m", [[], [math.nan, math.nan], [math.nan, 600.0]])
def test_it_is_level_where_altitude_is_unknown(altitudes_m):
    knots_m = np.array([0.0, 1500.0][: len(altitudes_m)])
    path = replace(straight(), altitude_knots_m=knots_m, altitudes_m=np.array(altitudes_m))
    state = Bench(speed_mps=5.0, ground=smooth(path)).run(2)[-1]
    assert state.grade == 0
    assert np.isfinite(state).all()


def test_by_default_a_road_has_soft_patches_and_an_uneven_crossfall():
    points = Ground.along(straight(length_m=5000)).points
    assert 0.02 < np.mean(points["softness"] > 0) < 0.1
    assert 0.008 < np.abs(points["crossfall"]).max() <= 0.01


def test_a_relocated_truck_stands_braked_on_its_new_road():
    elsewhere = EASTING_M, NORTHING_M + 500
    bench = Bench(speed_mps=8.0, ground=smooth(straight(), straight(0.1, start=elsewhere)))
    bench.run(2, throttle=1.0, steering_rad=0.05)
    bench.truck.relocate(*elsewhere, 0.0)
    state = bench.run(3, enable=0)[-1]
    assert (state.grade, bench.truck.time_s) == pytest.approx((0.1, 5))
    assert math.dist(state[:2], elsewhere) < 0.01
