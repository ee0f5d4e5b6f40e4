"""The roads that driving is measured on."""

from dataclasses import replace
from functools import cache
from pathlib import Path as File
from typing import NamedTuple

import numpy as np

from haulway.formats import ReadOptions
from haulway.path import Path
from haulway.vehicle import Vehicle
from haulway_cli.route_files import load_route
from haulway_simulator.mine import EPSG, sample_mine

PUBLIC_DATA = File(__file__).resolve().parents[3] / "shared" / "data"
REAL_TRACKS = (
    "tracks/proving_ground_lap.csv",
    "mine/minesim_nte200_truck.csv",
    "mine/minesim_pickup_bend.csv",
    "mine/minesim_pickup_uturn.csv",
)
PAYLOADS_KG = 0.0, 12_550.0, 35_000.0

_ORIGIN = {"easting_m": 590_000.0, "northing_m": 9_330_000.0}


class Road(NamedTuple):
    name: str
    path: Path
    epsg: int = EPSG


def drawn(curvatures: dict[float, float], grade: float = 0.0) -> Path:
    """A road from its curvature at each distance, on one grade."""
    knots_m, values = np.array(list(curvatures.items()), dtype=float).T.copy()
    ends_m = knots_m[[0, -1]]
    return Path(*_ORIGIN.values(), 0.3, knots_m, values, ends_m, 600 + grade * ends_m)


def straight(length_m: float, grade: float = 0.0) -> Path:
    return drawn({0: 0, length_m: 0}, grade)


def winding() -> Path:
    """A straight for full speed, a fast bend, an S and a 20 m hairpin."""
    bends = {0: 0, 160: 0, 190: 0.0045, 270: 0.0045, 300: 0, 320: -0.016, 360: -0.016, 380: 0}
    return drawn(bends | {395: 0.05, 440: 0.05, 455: 0, 490: 0})


def rolling(seed: int, steepest: float = 0.08, length_m: float = 3000.0) -> Path:
    """A straight over hills 200 to 400 m apart. Each has from half to all of the steepest grade."""
    rng, grades = np.random.default_rng(seed), [np.zeros(10)]
    while sum(map(len, grades)) * 5 <= length_m:
        phase = np.linspace(0, 2 * np.pi, rng.integers(40, 81), endpoint=False)
        grades.append(rng.uniform(0.5, 1) * steepest * np.sin(phase))
    s_m = np.arange(0.0, length_m + 1, 5.0)
    altitudes_m = 600 + 5 * np.cumsum(np.concatenate(grades))[: len(s_m)]
    return replace(straight(length_m), altitude_knots_m=s_m, altitudes_m=altitudes_m)


def hilly_and_winding() -> Path:
    hills = rolling(seed=0)
    return replace(
        winding(), altitude_knots_m=hills.altitude_knots_m, altitudes_m=hills.altitudes_m
    )


@cache
def real_roads() -> list[Road]:
    """None of them where the public recordings are not beside the checkout."""
    roads = []
    for file in filter(File.exists, (PUBLIC_DATA / name for name in REAL_TRACKS)):
        path, epsg, _ = load_route([file], ReadOptions(), Vehicle().min_path_radius_m)
        roads.append(
            Road(file.stem, path, epsg) if epsg else Road(file.stem, replace(path, **_ORIGIN))
        )
    return roads


@cache
def mine_roads() -> list[Road]:
    mine = sample_mine()
    return [Road(name, mine.road(name)) for name in ("pit-to-crusher", "bench-to-dump")]
