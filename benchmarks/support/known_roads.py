"""Made-up roads whose truth is known, noisy logs of them, and a fit's errors against the truth."""

import numpy as np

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
