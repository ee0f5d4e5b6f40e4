"""The clothoid fit beside a SciPy smoothing spline, on made-up roads whose truth is known."""

import argparse
import json
import time

import numpy as np
from scipy.interpolate import make_smoothing_spline

from haulway.fitting import fit_recording
from haulway.fitting.centre_line import project
from haulway.path import Path
from haulway.recording import Recording

NOISE_M = 0.02


def known_road(length_m, seed, min_radius_m=20.0):
    """Straights, transitions and arcs like a haul road's, on ramps of up to 10%."""
    random = np.random.default_rng(seed)
    knots, curvatures = [0.0], [0.0]
    while knots[-1] < length_m:
        radius = min_radius_m * 15 ** random.random()
        transition, arc = random.uniform(15, 40), radius * random.uniform(0.3, 2.0)
        bend = random.choice([-1, 1]) / radius
        knots += list(knots[-1] + np.cumsum([random.uniform(30, 250), transition, arc, transition]))
        curvatures += [0.0, bend, bend, 0.0]
    kept = np.append([knot for knot in knots if knot < length_m - 15], length_m)
    s_m = np.linspace(0, length_m, int(length_m) + 1)
    ramps = random.uniform(-0.1, 0.1, len(s_m) // 300 + 2).repeat(300)[: len(s_m) + 59]
    altitudes = 600 + np.cumsum(np.convolve(ramps, np.full(60, 1 / 60), mode="valid"))
    start = 590_000.0, 9_330_000.0, random.uniform(-3, 3)
    return Path(*start, kept, np.interp(kept, knots, curvatures), s_m, altitudes)


def recording_of(points, alt_m=None, time_s=None):
    """A recording on a local grid, from positions given as east + i north."""
    points = np.asarray(points, dtype=complex)
    missing = np.full(len(points), np.nan)
    return Recording(
        format="csv",
        epsg=None,
        easting_m=points.real.copy(),
        northing_m=points.imag.copy(),
        lat=missing,
        lon=missing,
        alt_m=missing if alt_m is None else alt_m,
        yaw_rad=missing,
        time_s=missing if time_s is None else time_s,
        track=np.zeros(len(points), dtype=np.int64),
        poor=np.zeros(len(points), dtype=bool),
    )


def drive(road, step_m, seed, noise_m=NOISE_M, wild=0, unit_m=0.0):
    """Log a road, with `wild` points 1 to 30 m off it, rounded to `unit_m`."""
    random = np.random.default_rng(seed)
    true = road.sample(step_m)
    count = len(true.s_m)
    points = true.positions + noise_m * (random.normal(size=count) + 1j * random.normal(size=count))
    alt_m = road.altitude_at(true.s_m) + 2 * noise_m * random.normal(size=count)
    hit = random.choice(np.arange(5, count - 5), wild, replace=False) if wild else []
    aside = true.yaw_rad[hit] + random.choice([-1, 1], wild) * random.uniform(0.6, 2.5, wild)
    points[hit] += 30 ** random.random(wild) * np.exp(1j * aside)
    if unit_m:
        points, alt_m = np.round(points / unit_m) * unit_m, np.round(alt_m / unit_m) * unit_m
    return recording_of(points, alt_m)


def errors(road, s_m, positions, curvatures_1pm):
    """Against the truth, for points that lie about `s_m` along it."""
    true_m, offsets_m = project(road, positions, s_m)
    misses = curvatures_1pm - np.interp(true_m, road.knots_m, road.curvatures_1pm)
    return {
        "max_error_m": float(np.abs(offsets_m).max()),
        "max_curvature_error_1pm": float(np.abs(misses).max()),
        "rms_curvature_error_1pm": float(np.sqrt(np.mean(misses**2))),
    }


def path_errors(road, path):
    points = path.sample(0.5)
    return {
        **errors(road, points.s_m, points.positions, points.curvature_1pm),
        "clothoid_ratio": path.clothoids / road.clothoids,
        "max_grade_error": float(
            np.abs(path.grade_at(points.s_m) - road.grade_at(points.s_m)).max()
        ),
    }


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
        **figures,
        **seconds,
        "ratio_50_to_10_km": seconds["seconds_50_km"] / seconds["seconds_10_km"],
        "time_over_spline": figures["clothoids"]["seconds"] / figures["spline"]["seconds"],
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--seeds", type=int, default=10, help="10 km roads to take the worst of")
    arguments = parser.parse_args()
    figures = run(arguments.seeds)
    if arguments.json:
        print(json.dumps(figures))
        return
    for name, value in figures.items():
        for label, number in value.items() if isinstance(value, dict) else [("", value)]:
            print(f"{name:28}{label:26}{number:.4g}")


if __name__ == "__main__":
    main()
