import io
import math
from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pytest
from PIL import Image
from scipy.spatial import KDTree

from haulway.errors import InputError
from haulway.formats import read_recording
from haulway.vehicle import Vehicle
from haulway_simulator import Driver, SimulatedTruck, TruckSpec, seeded_spec
from haulway_simulator.mine import recording_csv, sample_mine
from haulway_simulator.mine.relief import relief_image

MINE = sample_mine()


def places(path):
    line = path.sample(1.0)
    return np.column_stack([line.easting_m, line.northing_m])


def distances_m(path, other):
    return KDTree(places(other)).query(places(path))


def test_every_segment_leads_on_with_no_step_in_heading_curvature_altitude_or_grade():
    for name, path in MINE.segments.items():
        end, end_m = path.point_at(path.length_m), np.array(path.length_m)
        assert MINE.successors(name), name
        for following in (MINE.segments[other] for other in MINE.successors(name)):
            assert math.remainder(following.yaw_rad - end.yaw_rad, math.tau) == pytest.approx(
                0, abs=1e-8
            )
            assert following.curvatures_1pm[0] == path.curvatures_1pm[-1]
            assert following.altitudes_m[0] == pytest.approx(path.altitudes_m[-1], abs=1e-3)
            assert following.grade_at(np.array(0.0), 2) == pytest.approx(
                path.grade_at(end_m, 2), abs=1e-3
            )


def test_every_segment_can_be_reached_from_every_other():
    successors = {name: MINE.successors(name) for name in MINE.segments}
    for start in successors:
        reached, frontier = set(), {start}
        while frontier := {s for name in frontier for s in successors[name]} - reached:
            reached |= frontier
        assert reached == set(successors), start


def test_turns_and_ramps_are_within_the_design():
    paths = [*MINE.segments.values(), MINE.spare_road]
    assert 20 <= min(path.min_radius_m for path in paths) < 25
    steepest = max(np.abs(path.grade_at(path.sample(1).s_m, 2.5)).max() for path in paths)
    assert 0.075 < steepest <= 0.08


def test_roads_come_within_8_m_only_in_the_junctions_and_the_yard_and_at_one_height():
    def area(name):
        first = name.split("-")[0]
        return "yard" if first in ("yard", "bay", "workshop") else first

    trees = {name: KDTree(places(path)) for name, path in MINE.segments.items()}
    for (name, tree), (other, other_tree) in combinations(trees.items(), 2):
        near = np.array(list(tree.sparse_distance_matrix(other_tree, 8.0).keys()))
        if not len(near):
            continue
        if area(name) == area(other) in ("north", "south", "yard"):
            assert set(MINE.segments[name].altitudes_m) == set(MINE.segments[other].altitudes_m)
            continue
        # Else they only meet, part or merge at an end.
        to_end_m = np.minimum(near, [tree.n, other_tree.n] - near)
        assert to_end_m.max() < 40, (name, other)


def test_loaded_trucks_cross_other_traffic_at_grade():
    distances, _ = distances_m(*map(MINE.road, ("south-link-to-dump", "south-westbound")))
    assert distances.min() < 1 < 8 < min(distances[[0, -1]])


def test_routes_are_closed_loops_and_each_haul_has_one_shovel_and_one_dump():
    for names in (*MINE.hauls.values(), *MINE.demo_routes.values()):
        path = MINE.path(names)
        assert math.dist(path.point_at(path.length_m)[:2], path.point_at(0)[:2]) < 1e-3
    for names in MINE.hauls.values():
        assert [s.kind for s in MINE.stations if s.segment in names] == ["load", "dump"]


def test_stations_are_on_level_straights_with_room_to_queue():
    kinds = Counter(station.kind for station in MINE.stations)
    assert kinds == {"load": 2, "dump": 2, "park": 4, "fuel": 1}
    for station in MINE.stations:
        path = MINE.segments[station.segment]
        assert path.point_at(station.s_m).curvature_1pm == np.ptp(path.altitudes_m) == 0
        assert 90 < station.s_m < path.length_m


def test_demo_routes_and_the_spare_road_keep_apart():
    roads = [MINE.road(name) for name in (*MINE.demo_routes, "spare-road")]
    assert roads[0].length_m == pytest.approx(200, abs=10)
    for road, other in combinations(roads, 2):
        assert distances_m(road, other)[0].min() > 50


def test_unknown_and_unconnected_roads_are_refused():
    with pytest.raises(InputError, match="It has: workshop-loop"):
        MINE.road("moon")
    with pytest.raises(InputError, match="crusher does not start where bench ends"):
        MINE.path(["bench", "crusher"])


def test_a_recording_reads_back_as_the_road_with_its_noise():
    path = MINE.spare_road
    recording, line = read_recording(recording_csv(path).encode(), "road.csv"), path.sample(0.5)
    assert recording.epsg == MINE.epsg
    assert np.std(recording.easting_m - line.easting_m) == pytest.approx(0.02, rel=0.15)
    assert recording.alt_m == pytest.approx(path.altitude_at(line.s_m), abs=0.2)
    assert np.abs(np.sin((recording.yaw_rad - line.yaw_rad) / 2)).max() < 0.005


def test_the_relief_shows_the_pit_where_the_roads_are():
    png, west_m, south_m, east_m, north_m = relief_image(MINE)
    image = Image.open(io.BytesIO(png))

    def greys(name):
        columns, rows = (places(MINE.segments[name]) - (west_m, north_m)).T
        columns *= image.width / (east_m - west_m)
        rows *= image.height / (south_m - north_m)
        return np.asarray(image)[rows.astype(int), columns.astype(int), 0]

    assert greys("pit-floor").max() + 15 < greys("ore-road").min()
    assert np.ptp(greys("ore-road")) <= 3


@pytest.mark.parametrize(
    ("road", "payload_kg", "seed", "testing", "within_m"),
    [
        ("pit-to-dump", 35_000, None, False, 0.25),
        ("spare-road", 0, 3, False, 0.4),
        ("spare-road", 35_000, 4, True, 0.7),
    ],
)
def test_a_person_drives_to_the_end_and_leaves_it_braked(road, payload_kg, seed, testing, within_m):
    path = MINE.road(road)
    spec = TruckSpec.from_vehicle(Vehicle()) if seed is None else seeded_spec(Vehicle(), seed)
    truck = SimulatedTruck(spec, MINE.ground, MINE.epsg, *path.point_at(0)[:3], payload_kg)
    driver = truck.driver = Driver(path, spec, testing=testing)
    feet, states = [], []
    while truck.driver and truck.time_s < 1500:
        truck.advance(0.5)
        feet.append(path.project(*truck.state[:2], driver.s_m))
        states.append(truck.state)
    truck.advance(1)
    assert (driver.arrived, truck.state.brake_pedal) == (True, 1)
    assert feet[-1].s_m == pytest.approx(path.length_m, abs=0.5)
    assert max(abs(foot.offset_m) for foot in feet) < within_m
    assert min(b.s_m - a.s_m for a, b in pairwise(feet)) > -0.02
    altitudes_m = path.altitude_at(np.array([foot.s_m for foot in feet]))
    assert [state.alt_m for state in states] == pytest.approx(altitudes_m, abs=0.05)
