"""What the trucks send: one simulated drive of the real autopilot, replayed on many roads."""

from dataclasses import dataclass, replace

import numpy as np

from haulway.frames import site_frame
from haulway.path import Path
from haulway.telemetry import CHANNELS
from haulway_cli.simulation.closed_loop import ClosedLoop
from haulway_cli.simulation.trial import Trial
from haulway_onboard.link.batches import rounded
from haulway_simulator.mine import EPSG
from support import roads

TRUCKS_A_ROAD = 10
# Trucks follow each other by 20 s. The first 20 s, from rest, are left out.
HEADWAY_TICKS = 200
_TOP_MPS = 11.2
_ROADS_APART_M = 100.0
_PLACE = [CHANNELS.index(name) for name in ("lat", "lon", "easting_m", "northing_m")]


@dataclass
class Lane:
    path: Path
    rows: list[list[float | None]]


def lanes(trucks: int, seconds: float) -> list[Lane]:
    ticks = HEADWAY_TICKS * min(trucks, TRUCKS_A_ROAD) + round(10 * (seconds + 20))
    path = _road(ticks * _TOP_MPS / 10 + 200)
    loop, rows = ClosedLoop(Trial(path, payload_kg=12_550)), []
    assert loop.start().accepted
    for _ in range(ticks):
        loop.step()
        rows.append(rounded(loop.sample))
    assert loop.sample.speed_mps > 1, loop.events
    count = -(-trucks // TRUCKS_A_ROAD)
    return [_moved(Lane(path, rows), number * _ROADS_APART_M) for number in range(count)]


def _road(length_m: float) -> Path:
    """It winds over hills, eastwards on the whole."""
    knots_m = np.arange(0.0, length_m + 50, 50.0)
    bends = roads.drawn(dict(zip(knots_m, 0.003 * np.cos(knots_m * np.pi / 200), strict=True)))
    hills = roads.rolling(seed=0, steepest=0.04, length_m=float(knots_m[-1]))
    return replace(bends, altitude_knots_m=hills.altitude_knots_m, altitudes_m=hills.altitudes_m)


def _moved(lane: Lane, north_m: float) -> Lane:
    rows = [list(row) for row in lane.rows]
    east, north = np.array([[row[i] for i in _PLACE[2:]] for row in rows]).T
    lat, lon = site_frame(EPSG).to_geodetic(east, north + north_m)
    places = np.column_stack([lat.round(8), lon.round(8), east, (north + north_m).round(3)])
    for row, place in zip(rows, places.tolist(), strict=True):
        for index, value in zip(_PLACE, place, strict=True):
            row[index] = value
    return Lane(replace(lane.path, northing_m=lane.path.northing_m + north_m), rows)
