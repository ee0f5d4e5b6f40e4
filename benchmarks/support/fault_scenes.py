"""Each fault, injected into a loaded truck in each of a few hard places."""

from typing import NamedTuple

import numpy as np

from haulway.path import Path
from haulway_cli.simulation.closed_loop import ClosedLoop
from haulway_cli.simulation.score import first_stop
from haulway_cli.simulation.trial import Trial
from support.roads import drawn

INJECTED_AT_S = 8.0


class Scene(NamedTuple):
    path: Path
    start_mps: float


SCENES = {
    "40 km/h into a bend": Scene(
        drawn({0: 0, 80: 0, 120: 0.0034, 220: 0.0034, 260: 0, 330: 0}), 11.0
    ),
    "in a 25 m hairpin": Scene(
        drawn({0: 0, 10: 0, 20: 0.04, 40: 0.04, 60: -0.02, 75: 0, 100: 0}), 3.2
    ),
    "a bend on a 10% descent": Scene(
        drawn({0: 0, 25: 0, 55: -0.015, 90: -0.015, 110: 0, 150: 0}, -0.1), 4.0
    ),
    "40 km/h on a 5% descent": Scene(
        drawn({0: 0, 60: 0, 110: -0.003, 160: 0.003, 210: 0, 330: 0}, -0.05), 10.5
    ),
}


class Outcome(NamedTuple):
    """Measured from the injection. `fault` is the first one that stopped the truck."""

    fault: str | None
    speed_mps: float
    reaction_s: float
    stopping_m: float
    worst_offset_m: float


def break_it(name: str, scene: Scene, seed: int = 0) -> tuple[ClosedLoop, Outcome]:
    loop = ClosedLoop(Trial(scene.path, start_mps=scene.start_mps, seed=seed))
    engaged = loop.start()
    assert engaged.accepted, engaged.blockers
    loop.run(INJECTED_AT_S)
    began_s, began_m, speed_mps = loop.time_s, loop.trace.s_m, loop.truck.state.speed_mps
    loop.trace.clear()
    loop.inject(name)
    loop.drive(120)
    columns, stop = loop.trace.columns(), first_stop(loop)
    reacted_s = stop[0] if stop else np.nan
    if name == "agent_killed":  # it is the actuators' watchdog that reacts
        reacted_s = columns["t_s"][np.argmax(columns["brake"] > 0.9)]
    return loop, Outcome(
        stop and stop[1],
        speed_mps,
        float(reacted_s - began_s),
        float(columns["s_m"].max() - began_m),
        float(np.abs(columns["lateral_error_m"]).max()),
    )
