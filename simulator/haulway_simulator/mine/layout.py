"""Where the sample mine's roads run.

Two two-lane roads leave the pit: the ore road for the crusher, past the yard, and the waste road
for the dump. A link road joins them between two T-junctions. Places are in metres on the mine's
own grid, east + i north from the north junction.
"""

import cmath
import math
from dataclasses import replace
from functools import cache

from haulway.path import Path
from haulway_simulator.mine.alignment import (
    LANE_OFFSET_M,
    Corner,
    bend_pieces,
    chain,
    end_of,
    road,
    two_lanes,
)
from haulway_simulator.mine.network import Mine, Station, StationKind

EPSG = 32722

_ORIGIN_M = 590_750 + 9_330_100j
_GRID_TURN_RAD = math.radians(17)

_PLATEAU_M, _SOUTH_JUNCTION_M = 660.0, 656.0
_SOUTH = -280j
_ARM_M = 45.0  # from a junction's middle to where its segments end
_TURN_M = 25.0
_BAYS = 4

_TO_CRUSHER = ("ore-road", "crusher-road-in", "crusher", "crusher-road-out")
_CRUSHER = (*_TO_CRUSHER, "ore-road-return", "north-approach")
_DUMP = ("dump-ramp-up", "waste-dump", "dump-ramp-down")
_HAULS = {
    "pit-to-crusher": (
        *("pit-floor", "pit-ramp-up", "north-eastbound"),
        *(*_CRUSHER, "north-westbound", "pit-ramp-down"),
    ),
    "pit-to-dump": (
        *("pit-floor", "pit-ramp-up", "north-pit-to-link", "link-southbound", "south-link-to-dump"),
        *(*_DUMP, "south-dump-to-link", "link-northbound", "north-link-to-pit", "pit-ramp-down"),
    ),
    "bench-to-crusher": (
        *("bench", "bench-ramp-up", "south-bench-to-link", "link-northbound"),
        *("north-link-to-crusher", *_CRUSHER, "north-crusher-to-link"),
        *("link-southbound", "south-link-to-bench", "bench-ramp-down"),
    ),
    "bench-to-dump": (
        *("bench", "bench-ramp-up", "south-eastbound"),
        *(*_DUMP, "south-westbound", "bench-ramp-down"),
    ),
}
_DEMO_ROUTES = {
    "workshop-loop": ("workshop-west", "workshop-east"),
    "bench-to-dump": _HAULS["bench-to-dump"],
    "pit-to-crusher": _HAULS["pit-to-crusher"],
}


@cache
def sample_mine() -> Mine:
    drawn = _haul_roads() | _north_junction() | _south_junction() | _yard()
    loops = (
        _turning_loop(drawn, "pit-ramp-down", 165, 48, "pit-floor", "Pit shovel", "load"),
        _turning_loop(drawn, "bench-ramp-down", 155, 46, "bench", "Bench shovel", "load"),
        _turning_loop(drawn, "crusher-road-in", 150, 45, "crusher", "Crusher", "dump"),
        _turning_loop(drawn, "dump-ramp-up", 175, 56, "waste-dump", "Waste dump", "dump"),
    )
    drawn |= {station.segment: path for path, station in loops}
    stations = [station for _, station in loops]
    for bay in range(1, _BAYS + 1):
        middle_m = round(drawn[f"bay-{bay}"].length_m / 2)
        stations.append(Station(f"Bay {bay}", "park", f"bay-{bay}", middle_m))
    stations.append(Station("Fuel", "fuel", "workshop-west", 99.0))
    segments = {name: _on_site(path) for name, path in drawn.items()}
    return Mine(EPSG, segments, tuple(stations), _HAULS, _DEMO_ROUTES, _on_site(_spare_road()))


def _on_site(path: Path) -> Path:
    start_m = _ORIGIN_M + complex(path.easting_m, path.northing_m) * cmath.rect(1, _GRID_TURN_RAD)
    yaw_rad = path.yaw_rad + _GRID_TURN_RAD
    return replace(path, easting_m=start_m.real, northing_m=start_m.imag, yaw_rad=yaw_rad)


def _haul_roads() -> dict[str, Path]:
    pit = two_lanes(
        [
            Corner(-_ARM_M),
            Corner(-120, 150),
            Corner(-280 + 80j, 220),
            Corner(-490 + 85j, 170),
            Corner(-660 - 40j, 140),
            Corner(-680 - 410j, 29),  # the hairpin
            Corner(-560 - 90j, 80),
            Corner(-480 - 45j, 90),
            Corner(-435 - 50j),
        ],
        _PLATEAU_M,
        [(90, -0.0755), (800, -0.02), (970, -0.071), (1170, 0.0)],
    )
    bench = two_lanes(
        [
            Corner(_SOUTH - _ARM_M),
            Corner(_SOUTH - 110, 90),
            Corner(-200 - 335j, 120),
            Corner(-320 - 330j, 110),
            Corner(-375 - 300j),
        ],
        _SOUTH_JUNCTION_M,
        [(50, -0.07), (320, 0.0)],
    )
    crusher = two_lanes(
        [
            Corner(400),
            Corner(490, 200),
            Corner(640 + 70j, 130),
            Corner(710 + 200j, 100),
            Corner(700 + 270j),
        ],
        _PLATEAU_M,
        [(40, 0.045), (140, -0.04), (260, 0.05), (420, 0.0)],
    )
    dump = two_lanes(
        [
            Corner(_SOUTH + _ARM_M),
            Corner(_SOUTH + 130, 140),
            Corner(270 - 400j, 120),
            Corner(480 - 410j, 70),
            Corner(560 - 300j, 60),
            Corner(520 - 245j),
        ],
        _SOUTH_JUNCTION_M,
        [(50, -0.025), (150, 0.068), (610, 0.0)],
    )
    fall = (_SOUTH_JUNCTION_M - _PLATEAU_M) / 100
    link = two_lanes(
        [Corner(-1j * _ARM_M), Corner(_SOUTH + 1j * _ARM_M)], _PLATEAU_M, [(45, fall), (145, 0.0)]
    )
    return {
        "pit-ramp-down": pit.out,
        "pit-ramp-up": pit.back,
        "bench-ramp-down": bench.out,
        "bench-ramp-up": bench.back,
        "ore-road": _level(_PLATEAU_M, _ARM_M - 7j, 400 - 7j),
        "ore-road-return": _level(_PLATEAU_M, 400 + 7j, 85 + 7j),
        "north-approach": _level(_PLATEAU_M, 85 + 7j, _ARM_M + 7j),
        "crusher-road-in": crusher.out,
        "crusher-road-out": crusher.back,
        "dump-ramp-up": dump.out,
        "dump-ramp-down": dump.back,
        "link-southbound": link.out,
        "link-northbound": link.back,
    }


def _level(alt_m: float, *places_m: complex) -> Path:
    """A level road through these corners, each turned at a junction's radius."""
    return road([Corner(place_m, _TURN_M) for place_m in places_m], alt_m)


def _junction(
    middle_m: complex, alt_m: float, ways: dict[str, tuple[complex, complex]]
) -> dict[str, Path]:
    """Each way through a junction is given by the directions of the arms that it joins."""
    paths = {}
    for name, (entry, exit_) in ways.items():
        to_entry_lane_m, to_exit_lane_m = 1j * entry * LANE_OFFSET_M, -1j * exit_ * LANE_OFFSET_M
        corner_m = [] if entry == -exit_ else [to_entry_lane_m + to_exit_lane_m]
        places_m = [entry * _ARM_M + to_entry_lane_m, *corner_m, exit_ * _ARM_M + to_exit_lane_m]
        paths[name] = _level(alt_m, *(middle_m + place_m for place_m in places_m))
    return paths


def _north_junction() -> dict[str, Path]:
    pit, crusher, link = -1, 1, -1j
    ways = {
        "north-eastbound": (pit, crusher),
        "north-westbound": (crusher, pit),
        "north-pit-to-link": (pit, link),
        "north-link-to-pit": (link, pit),
        "north-crusher-to-link": (crusher, link),
        "north-link-to-crusher": (link, crusher),
    }
    return _junction(0j, _PLATEAU_M, ways)


def _south_junction() -> dict[str, Path]:
    bench, dump, link = -1, 1, 1j
    ways = {
        "south-eastbound": (bench, dump),
        "south-westbound": (dump, bench),
        "south-bench-to-link": (bench, link),
        "south-link-to-bench": (link, bench),
        "south-dump-to-link": (dump, link),
        "south-link-to-dump": (link, dump),
    }
    return _junction(_SOUTH, _SOUTH_JUNCTION_M, ways)


def _yard() -> dict[str, Path]:
    """Drive-through bays between two diagonal roads, and above them a ring round the workshop."""
    gate_in, gate_out, ring = 358 + 27j, 127 + 27j, 242.5 + 97j
    paths = {
        "yard-entry": _level(_PLATEAU_M, 400 + 7j, 378 + 7j, gate_in),
        "yard-exit": _level(_PLATEAU_M, gate_out, 107 + 7j, 85 + 7j),
        "workshop-entry": _level(_PLATEAU_M, gate_in, gate_in + 70 * (-1 + 1j), ring),
        "workshop-exit": _level(_PLATEAU_M, ring, gate_out + 70 * (1 + 1j), gate_out),
    }
    for bay in range(1, _BAYS + 1):
        north_m = 6 + 12 * bay
        corners_m = gate_in + north_m * (-1 + 1j), gate_out + north_m * (1 + 1j)
        paths[f"bay-{bay}"] = _level(_PLATEAU_M, gate_in, *corners_m, gate_out)
    half = [(11.0, 0.0), *bend_pieces(-math.pi, 21.0), (11.0, 0.0)]
    paths["workshop-west"] = chain(ring, math.pi, half, _PLATEAU_M)
    paths["workshop-east"] = chain(*end_of(paths["workshop-west"]), half, _PLATEAU_M)
    return paths


def _turning_loop(
    drawn: dict[str, Path],
    approach: str,
    length_m: float,
    half_width_m: float,
    name: str,
    station: str,
    kind: StationKind,
) -> tuple[Path, Station]:
    """A level loop from the end of a lane into the lane back, with a station on its way out.

    So the rest of the loop, about 200 m, is room to queue.
    """
    start_m, yaw_rad = end_of(drawn[approach])
    right_half = [
        Corner(-1j * LANE_OFFSET_M),
        Corner(25 - 1j * LANE_OFFSET_M, 80),
        Corner(length_m - 1j * half_width_m, 0.59 * half_width_m),
    ]
    left_half = [Corner(place_m.conjugate(), radius_m) for place_m, radius_m in right_half[::-1]]
    corners = [
        Corner(start_m + (place_m + 1j * LANE_OFFSET_M) * cmath.rect(1, yaw_rad), radius_m)
        for place_m, radius_m in right_half + left_half
    ]
    loop = road(corners, float(drawn[approach].altitudes_m[-1]))
    last_long_straight_m = loop.knots_m[-6:-4]
    return loop, Station(station, kind, name, round(float(last_long_straight_m.mean())))


def _spare_road() -> Path:
    """A new track to a stockpile, north of the junction."""
    corners = [
        Corner(60 + 110j),
        Corner(20 + 160j, 60),
        Corner(40 + 240j, 35),
        Corner(-50 + 270j, 70),
        Corner(-110 + 250j),
    ]
    return two_lanes(corners, _PLATEAU_M, [(50, 0.04), (210, 0.0)]).out
