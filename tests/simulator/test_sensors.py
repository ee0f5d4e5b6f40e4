"""What the receiver and the vehicle bus say, read back by the letter of their formats."""

import math
from functools import reduce
from operator import xor

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from haulway.vehicle import Vehicle
from haulway_simulator import Ground, SimulatedTruck, TruckSpec
from haulway_simulator.nmea import Fix, FixStatus, sentences
from tests.simulator.bench import EASTING_M, NORTHING_M, Bench

EXACT = {"gnss_noise_m": 0.0, "gnss_drift_m": 0.0, "gnss_angle_noise_deg": 0.0}
TO_GRID = pyproj.Transformer.from_crs(4326, 32722)
STATUS = FixStatus(4, 18, 0.7, 0.02)


def degrees(text, hemisphere):
    whole, minutes = divmod(float(text), 100)
    assert minutes < 60
    return (whole + minutes / 60) * (-1 if hemisphere in "SW" else 1)


def lat_lon(gga):
    return degrees(*gga[2:4]), degrees(*gga[4:6])


def from_start_m(gga):
    return np.subtract(TO_GRID.transform(*lat_lon(gga)), (EASTING_M, NORTHING_M))


def signal(frames, pgn, start_bit, bits):
    [data] = [frame.data for frame in frames if frame.can_id >> 8 & 0xFFFF == pgn]
    return int.from_bytes(data, "little") >> start_bit & (1 << bits) - 1


@given(st.floats(-90, 90), st.floats(-180, 180), st.floats(-720, 720))
def test_any_place_and_heading_is_written_to_the_millimetre(lat, lon, heading_deg):
    text = sentences(Fix(0, lat, lon, 0.0, 0.0, 0.0, heading_deg, (0.0, 0.0), STATUS), True)
    lines = text.decode().split("\r\n")[:-1]
    for line in lines:
        assert line[-3:] == f"*{reduce(xor, line[1:-3].encode()):02X}"
    gga = lines[0].split(",")
    assert (len(gga[2]), len(gga[4])) == (12, 13)
    assert lat_lon(gga) == pytest.approx((lat, lon), abs=2e-9)
    assert 0 <= float(lines[3].split(",")[1]) < 360


def test_time_and_date_roll_over_at_midnight():
    def stamp(epoch):
        text = sentences(Fix(epoch, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, (0.0, 0.0), STATUS), False)
        rmc = text.split()[2].decode().split(",")
        return rmc[1], rmc[9]

    assert [stamp(863_999), stamp(864_000)] == [("235959.90", "020625"), ("000000.00", "030625")]


def test_the_antenna_leans_with_grade_and_crossfall():
    bench = Bench(0.10, crossfall=0.04, roll_rad_per_mps2=0.0, **EXACT)
    heard = bench.sentences()
    assert from_start_m(heard["GGA"]) == pytest.approx([2.0 * 0.995 - 0.35, 0.4 - 0.14], abs=0.003)
    assert float(heard["GGA"][9]) == pytest.approx(600 + 3.5 + 0.2, abs=0.005)
    assert [float(angle) for angle in heard["SHR"][4:6]] == [2.29, 5.71]


def test_heading_is_from_true_north_where_the_grid_is_turned():
    """At Kiruna, a step along the truck's axis has the bearing that HDT gives."""
    spec = TruckSpec.from_vehicle(Vehicle(), heading_offset_deg=90.0, **EXACT)
    truck = SimulatedTruck(spec, Ground.flat(), 3006, 719_000.0, 7_535_000.0, math.pi / 2)
    to_geodetic = pyproj.Transformer.from_crs(3006, 4326, always_xy=True).transform
    step = *to_geodetic(719_000, 7_535_000), *to_geodetic(719_000, 7_535_010)
    bearing_deg = pyproj.Geod(ellps="WGS84").inv(*step)[0]
    hdt = truck.advance(0.2).gnss[0][1].split()[3].split(b",")
    assert bearing_deg > 4
    assert float(hdt[1]) == pytest.approx(bearing_deg - 90 + 360, abs=0.002)


@pytest.mark.parametrize("seed", range(3))
def test_a_fix_arrives_50_ms_after_its_instant(seed):
    bench = Bench(speed_mps=10.0, seed=seed, **EXACT)
    heard = bench.sentences()
    true_m = bench.state.easting_m - EASTING_M + 2.0
    assert true_m - from_start_m(heard["GGA"])[0] == pytest.approx(
        0.55, abs=0.06
    )  # Polled each 10 ms.


def test_noise_is_as_large_as_the_receiver_says():
    bench = Bench(gnss_drift_s=1.0)
    epochs = [bench.sentences() for _ in range(500)]
    sigmas_m = np.std([from_start_m(epoch["GGA"]) for epoch in epochs], axis=0)
    assert sigmas_m == pytest.approx([float(epochs[0]["GST"][6])] * 2, rel=0.12)
    assert np.std([float(epoch["HDT"][1]) for epoch in epochs]) == pytest.approx(0.1, rel=0.12)


def test_a_seed_fixes_every_byte():
    first, again, other = (Bench(seed=seed).truck.advance(1.0) for seed in (1, 1, 2))
    assert first == again
    assert first.gnss != other.gnss


def test_j1939_carries_the_true_state():
    bench = Bench(0, 12_550, 8.0, sends_yaw_rate=True)
    bench.run(1, throttle=0.4, brake=0.1, steering_rad=0.05)
    bench.emitted.vehicle_frames.clear()
    while not (frames := bench.emitted.vehicle_frames):
        bench.run(0.01, tick_s=0.01, throttle=0.4, brake=0.1, steering_rad=0.05)
    state = bench.state
    assert signal(frames, 65265, 8, 16) / 256 / 3.6 == pytest.approx(state.speed_mps, abs=0.001)
    assert (signal(frames, 65265, 2, 2), signal(frames, 65265, 28, 2)) == (0, 1)
    assert signal(frames, 61444, 24, 16) / 8 == pytest.approx(state.engine_rpm, abs=0.1)
    assert (signal(frames, 61443, 8, 8), signal(frames, 61441, 8, 8)) == (100, 25)
    assert signal(frames, 61445, 24, 8) - 125 == state.gear
    assert signal(frames, 65266, 0, 16) * 0.05 == pytest.approx(state.fuel_rate_lph, abs=0.03)
    assert signal(frames, 61449, 0, 16) / 1024 - 31.374 == pytest.approx(
        state.steering_wheel_rad, abs=1e-3
    )
    assert signal(frames, 61449, 24, 16) / 8192 - 3.92 == pytest.approx(
        state.yaw_rate_radps, abs=1e-3
    )


def test_the_weight_is_told_only_on_request():
    assert not [
        f for f in Bench().truck.advance(2).vehicle_frames if f.can_id >> 8 & 0xFFFF == 65136
    ]
    assert signal(Bench(sends_weight=True).truck.advance(1).vehicle_frames, 65136, 16, 16) == 5103
