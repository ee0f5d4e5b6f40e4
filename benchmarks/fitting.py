"""The clothoid fit beside a SciPy smoothing spline, on made-up roads whose truth is known."""

import time

import numpy as np
from scipy.interpolate import make_smoothing_spline

from haulway.fitting import fit_recording
from support import output
from support.known_roads import drive, errors, known_road, path_errors


def timed(job):
    start_s = time.process_time()
    result = job()
    return result, time.process_time() - start_s


def measure_fit(road, recording):
    fit, seconds = timed(lambda: fit_recording(recording))
    if len(fit.parts) != 1:
        raise SystemExit(f"a known road fell into {len(fit.parts)} parts: {fit.warnings}")
    return {**path_errors(road, fit.parts[0].path), "seconds": seconds}


def measure_spline(road, recording):
    """The spline at its best: told each point's true distance, with each figure at the stiffness
    that suits it."""
    s_m = np.linspace(0, road.length_m, len(recording))
    grid = np.column_stack([recording.easting_m, recording.northing_m])
    results = []
    for stiffness in (3.0, 30.0, 300.0, 3000.0):
        spline, seconds = timed(lambda lam=stiffness: make_smoothing_spline(s_m, grid, lam=lam))
        position, velocity, acceleration = (spline(s_m, order) @ [1, 1j] for order in range(3))
        curvature = (acceleration * velocity.conj()).imag / np.abs(velocity) ** 3
        results.append({**errors(road, s_m, position, curvature), "seconds": seconds})
    return {name: min(result[name] for result in results) for name in results[0]}


def worst(results):
    return {name: max(result[name] for result in results) for name in results[0]}


def run(seeds):
    roads = [known_road(10_000, seed) for seed in range(seeds)]
    cases = {
        "clothoids": (measure_fit, {"step_m": 0.7, "wild": 20}),
        "spline": (measure_spline, {"step_m": 0.7, "wild": 20}),
        "spline_without_wild_points": (measure_spline, {"step_m": 0.7}),
        "clothoids_rounded_2_hz": (measure_fit, {"step_m": 3.5, "wild": 20, "unit_m": 0.1}),
    }
    figures = {
        name: worst(
            [measure(road, drive(road, seed=seed, **log)) for seed, road in enumerate(roads)]
        )
        for name, (measure, log) in cases.items()
    }
    long_road = known_road(50_000, 0)
    logs = {
        "10_km": drive(roads[0], 0.7, 0, wild=20),
        "50_km": drive(long_road, 0.7, 0, wild=100),
        "million_points": drive(long_road, 0.050001, 0, wild=100),
    }
    seconds = {
        f"seconds_{name}": min(timed(lambda log=log: fit_recording(log))[1] for _ in range(3))
        for name, log in logs.items()
    }
    return {
        "fits": {name: dict.fromkeys(figures["clothoids"]) | row for name, row in figures.items()},
        **seconds,
        "ratio_50_to_10_km": seconds["seconds_50_km"] / seconds["seconds_10_km"],
        "time_over_spline": figures["clothoids"]["seconds"] / figures["spline"]["seconds"],
    }


def main():
    parser = output.parser(__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="10 km roads to take the worst of")
    arguments = parser.parse_args()
    output.show(run(arguments.seeds), arguments.json)


if __name__ == "__main__":
    main()
