"""Our C/GMRES against warm-started IPOPT and Fatrop on the same problems, and the whole tick."""

import time

import numpy as np

from haulway_cli.simulation.closed_loop import ClosedLoop
from haulway_cli.simulation.trial import Trial
from haulway_onboard.planning.nmpc import continuation
from haulway_onboard.planning.speed_planner import STEPS_PER_TICK
from support import output, roads
from support.reference_solvers import ReferenceSolver, Step, recorded_steps

# The solvers take turns in blocks of ticks, so that a change in the machine's load hits them alike.
BLOCK = 100


def ours(step):
    step = Step(*(array.copy() for array in step))
    began_ns = time.perf_counter_ns()
    continuation.solve(*step, STEPS_PER_TICK)
    return time.perf_counter_ns() - began_ns, step.unknowns[0]


def theirs(solver, step):
    arguments = solver.arguments(step)
    began_ns = time.perf_counter_ns()
    solver.solve(arguments)
    return time.perf_counter_ns() - began_ns, solver.first_input()


def compare(steps):
    solvers = {name: ReferenceSolver(name) for name in ("ipopt", "fatrop")}
    results = {name: [] for name in ("ours", *solvers)}
    for first in range(0, len(steps), BLOCK):
        block = steps[first : first + BLOCK]
        results["ours"] += map(ours, block)
        for name, solver in solvers.items():
            results[name] += (theirs(solver, step) for step in block)
    tables = {name: np.array(rows).T for name, rows in results.items()}
    step_us = {name: float(np.median(table[0])) / 1000 for name, table in tables.items()}
    differences = {name: np.abs(tables[name][1] - tables["ours"][1]) for name in solvers}
    return {
        **{f"{name}_ratio": step_us[name] / step_us["ours"] for name in solvers},
        "p99_input_difference": max(float(np.nanpercentile(d, 99)) for d in differences.values()),
        **{f"{name}_step_us": value for name, value in step_us.items()},
        **{f"{name}_failures": int(np.isnan(d).sum()) for name, d in differences.items()},
        "steps": len(steps),
    }


def tick_times_ms(trial):
    """CPU time, so that other work on the machine does not count."""
    loop, times_ms = ClosedLoop(trial), []
    tick = loop.autopilot.tick

    def timed(inputs):
        began_ns = time.thread_time_ns()
        outputs = tick(inputs)
        times_ms.append((time.thread_time_ns() - began_ns) / 1e6)
        return outputs

    loop.start()
    loop.autopilot.tick = timed
    loop.drive()
    return times_ms


def main():
    arguments = output.parser(__doc__).parse_args()
    trials = (
        Trial(roads.hilly_and_winding()),
        Trial(roads.rolling(seed=1, length_m=800), payload_kg=0),
    )
    figures = compare([step for trial in trials for step in recorded_steps(trial)])
    times_ms = tick_times_ms(Trial(roads.mine_roads()[0].path))
    figures["tick_median_ms"], figures["tick_p99_ms"] = np.percentile(times_ms, [50, 99]).tolist()
    output.show(figures, arguments.json)


if __name__ == "__main__":
    main()
