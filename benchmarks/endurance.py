"""Hours of hauling on seeded trucks: false stops, and the memory of one autopilot over time."""

from itertools import count

import psutil

from haulway.protocol import Assign, Engage
from haulway_cli.simulation.closed_loop import ClosedLoop
from haulway_cli.simulation.trial import Trial, simulated_settings, spec_of
from haulway_onboard.safety.catalogue import CATALOGUE, STOPS
from support import output, roads


def laps(loop, hours):
    """Drives a closed loop again and again, with the payloads in turn. Yields each lap's faults."""
    loop.start()
    for lap in count(2):
        loop.drive()
        yield [event.code for _, event in loop.events if event.kind == "fault"]
        if not loop.arrived or loop.time_s > hours * 3600:
            return
        loop.events.clear()
        loop.trace.clear()
        loop.truck.payload_kg = roads.PAYLOADS_KG[lap % 3]
        loop.order(Assign(mission=loop.trial.mission().model_copy(update={"id": lap})))
        assert loop.order(Engage(mission_id=lap)).accepted


def hauler(seed):
    road = roads.mine_roads()[seed % 2]
    spec, payload_kg = spec_of(simulated_settings(), seed), roads.PAYLOADS_KG[seed % 3]
    return ClosedLoop(Trial(road.path, spec=spec, payload_kg=payload_kg, seed=seed))


def main():
    parser = output.parser(__doc__)
    parser.add_argument("--hours", type=float, default=50, help="a fifth of them on one truck")
    arguments = parser.parse_args()
    loop, raised, memory_mb = hauler(0), [], []
    for faults in laps(loop, arguments.hours / 5):
        raised += [(0, code) for code in faults]
        memory_mb.append(psutil.Process().memory_info().rss / 1e6)
    hours = first_hours = loop.time_s / 3600
    seed = 1
    while hours < arguments.hours:
        loop = hauler(seed)
        raised += [(seed, code) for faults in laps(loop, 0) for code in faults]
        hours, seed = hours + loop.time_s / 3600, seed + 1
    stops = [fault for fault in raised if CATALOGUE[fault[1]].reaction in STOPS]
    figures = {
        "hours": hours,
        "trucks": seed,
        "false_stops": len(stops),
        "faults_by_seed": raised,
        "first_truck_hours": first_hours,
        "memory_after_first_lap_mb": memory_mb[0],
        "memory_after_last_lap_mb": memory_mb[-1],
    }
    output.show(figures, arguments.json)


if __name__ == "__main__":
    main()
