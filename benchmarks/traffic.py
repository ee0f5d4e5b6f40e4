"""How long a traffic decision takes for a large fleet, against parsing one status of each truck."""

import gc
import math
import time
from dataclasses import replace

import numpy as np

from haulway.path import Path
from haulway.protocol import AGENT_MESSAGES
from haulway.roads import trim
from haulway_cli.fleet_simulation.proving_ground import ProvingGround
from haulway_simulator.mine import sample_mine
from support import output

STEP_S = 0.25
TRUCKS_PER_MINE, TRUCKS_PER_AVENUE = 20, 10
MISSION_M = 1500


def mines(trucks):
    """Copies of the sample mine, with twenty trucks on the four hauls of each."""
    mine, roads, paths, places_m = sample_mine(), [], [], []
    for number in range(trucks):
        copy, place = divmod(number, TRUCKS_PER_MINE)
        if place == 0:
            moved = {name: _moved(path, 2500 * copy) for name, path in mine.segments.items()}
            site, places_m = replace(mine, segments=moved), []
            laps = [site.path([*lap, *lap]) for lap in mine.hauls.values()]
            roads += moved.values()
        path, start_m = laps[place % len(laps)], 600.0 * (place // len(laps))
        while any(abs(_place_m(path, start_m) - other_m) < 40 for other_m in places_m):
            start_m += 45
        places_m.append(_place_m(path, start_m))
        paths.append(trim(path, start_m, start_m + MISSION_M))
    return roads, paths


def grid(trucks):
    """One site of one-way avenues, on which each truck meets a crossing every 150 m."""
    roads, paths = [], []
    for number in range(trucks):
        avenue, place = divmod(number, TRUCKS_PER_AVENUE)
        row, northward = divmod(avenue, 2)
        along_m = 150 * (2 * place + row % 2) + 75
        start_m, yaw_rad = complex(along_m, 150 * row), math.pi * (row % 2)
        if northward:
            start_m, yaw_rad = 1j * start_m.conjugate(), yaw_rad + math.pi / 2
        paths.append(_straight(start_m, yaw_rad, MISSION_M))
        if place == (TRUCKS_PER_AVENUE - 1) * (row % 2):
            roads.append(_straight(start_m, yaw_rad, MISSION_M + 300 * TRUCKS_PER_AVENUE))
    return roads, paths


def _straight(start_m, yaw_rad, length_m):
    profile = np.array([0.0, length_m]), np.zeros(2), np.zeros(0), np.zeros(0)
    return Path(start_m.real, start_m.imag, yaw_rad, *profile)


def _moved(path, east_m):
    return replace(path, easting_m=path.easting_m + east_m)


def _place_m(path, s_m):
    return complex(*path.point_at(s_m)[:2])


def timed_ms(function, *arguments):
    began_s = time.thread_time()
    result = function(*arguments)
    return 1000 * (time.thread_time() - began_s), result


def measure(roads, paths, span_s):
    """From a new server's first decision on. Taking in the statuses counts as part of each."""
    ground = ProvingGround(step_s=STEP_S)
    ground.roadmap.set_roads(roads)
    preparing_ms = []
    for path in paths:
        truck_id = ground.add_on(path)
        preparing_ms.append(timed_ms(ground.roadmap.track, path)[0])
        ground.dispatch(truck_id, path)
        ground.trucks[truck_id].place(0.0)
        ground.engage(truck_id)

    def decide(statuses):
        for truck_id, status in statuses:
            ground.traffic.report(ground.now_s, truck_id, "", status)
        return ground.traffic.decide(ground.now_s)

    def parse(texts):
        for text in texts:
            AGENT_MESSAGES.validate_json(text)

    # Or the collector would charge a decision for walking the simulated trucks' paths.
    gc.collect()
    gc.freeze()
    deciding_ms, parsing_ms, waiting = [], [], []
    for step in range(round(span_s / STEP_S)):
        ground.drive()
        took_ms, decision = timed_ms(decide, ground.statuses())
        ground.pass_on(decision)
        deciding_ms.append(took_ms)
        waiting.append(len(decision.waits))
        if step % 20 == 0:
            texts = [each.status(0.0).model_dump_json() for each in ground.trucks.values()]
            parsing_ms.append(timed_ms(parse, texts)[0])
            ground.judge.check_bodies(ground.now_s, {k: t.body for k, t in ground.trucks.items()})
    median_ms, p99_ms, max_ms = np.percentile(deciding_ms, [50, 99, 100]).tolist()
    return {
        "median_ms": median_ms,
        "p99_ms": p99_ms,
        "max_ms": max_ms,
        "parse_ratio": median_ms / float(np.median(parsing_ms)),
        "prepare_ms": float(np.median(preparing_ms)),
        "mean_waiting": float(np.mean(waiting)),
        "mean_speed_mps": float(np.mean([t.s_m for t in ground.trucks.values()])) / span_s,
    }


def main():
    parser = output.parser(__doc__)
    parser.add_argument("--trucks", type=int, default=500)
    parser.add_argument("--seconds", type=float, default=90)
    arguments = parser.parse_args()
    sites = {
        site.__name__: measure(*site(arguments.trucks), arguments.seconds) for site in (mines, grid)
    }
    output.show({"trucks": arguments.trucks, "sites": sites}, arguments.json)


if __name__ == "__main__":
    main()
