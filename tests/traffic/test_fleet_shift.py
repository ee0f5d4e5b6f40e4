"""Short seeds of the fleet simulation, on a site small enough for trucks to meet at once."""

import pytest

from haulway_cli.fleet_simulation.judge import BreachError, Judge
from haulway_cli.fleet_simulation.shift import Conditions, Shift
from haulway_simulator.mine import EPSG
from haulway_simulator.mine.alignment import Corner, road
from haulway_simulator.mine.network import Mine, Station

CONDITIONS = Conditions(trucks=3, fault_every_s=20, restart_every_s=30, load_s=8, dump_s=4)


@pytest.fixture(scope="module")
def figure_of_eight():
    def loop(*places_m):
        return road([Corner(590_000 + 9_330_000j + at, 20) for at in (0, *places_m, 0)], 600)

    segments = {"east": loop(45 + 45j, 90, 45 - 45j), "west": loop(-45 + 45j, -90, -45 - 45j)}
    stations = Station("Shovel", "load", "east", 110), Station("Dump", "dump", "west", 110)
    return Mine(EPSG, segments, stations, {"haul": ("east", "west")}, {}, segments["east"])


@pytest.mark.parametrize("seed", range(2))
def test_real_autopilots_keep_apart_and_end_every_mission(figure_of_eight, seed):
    shift = Shift(seed, CONDITIONS, figure_of_eight)
    shift.run(70)
    while not (shift.restarts and shift.mishaps.injected) and shift.now_s < 300:
        shift.run(10)
    shift.heal()
    figures = shift.figures()
    assert figures["missions_completed"] >= 3
    assert figures["least_gap_m"] >= 1
    assert all(figures[count] > 0 for count in ("faults", "restarts", "messages_lost"))


def test_the_same_shift_fails_without_traffic_control(figure_of_eight):
    with pytest.raises(BreachError, match=r"seed 0, .* touch"):
        Shift(0, CONDITIONS._replace(controlled=False, trucks=6), figure_of_eight).run(200)


def test_the_judge_fails_a_truck_past_its_authority():
    with pytest.raises(BreachError, match=r"seed 3, .* truck 1 is 0.10 m past its authority"):
        Judge(3).check_authority(0.0, 1, 50.1, 50.0)
