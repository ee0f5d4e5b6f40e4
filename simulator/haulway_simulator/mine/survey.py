"""A recording of a road, as a survey drive would have logged it."""

import numpy as np

from haulway.frames import heading_from_yaw, site_frame
from haulway.path import Path
from haulway_simulator.mine.layout import EPSG


def recording_csv(
    path: Path, seed: int = 0, noise_m: float = 0.02, spacing_m: float = 0.5, epsg: int = EPSG
) -> str:
    """CSV text with latitude, longitude, altitude and true heading, from end to end of `path`.

    `noise_m` is the sigma on each level axis. Altitude has twice that, and heading 0.1°.
    """
    line = path.sample(spacing_m)
    noise = np.random.default_rng(seed).standard_normal((4, len(line.s_m)))
    frame = site_frame(epsg)
    lat, lon = frame.to_geodetic(
        line.easting_m + noise_m * noise[0], line.northing_m + noise_m * noise[1]
    )
    alt_m = path.altitude_at(line.s_m) + 2 * noise_m * noise[2]
    heading_deg = heading_from_yaw(line.yaw_rad, frame.convergence_deg(lat, lon)) + 0.1 * noise[3]
    rows = np.column_stack([lat, lon, alt_m, heading_deg % 360]).tolist()
    lines = ("{:.9f},{:.9f},{:.3f},{:.2f}\n".format(*row).replace("nan", "") for row in rows)
    return "lat,lon,alt_m,heading_deg\n" + "".join(lines)
