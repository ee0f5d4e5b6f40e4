"""A receiver's raw log: sentences gathered into one waypoint for each fix."""

import re
from array import array
from collections.abc import Iterator
from datetime import UTC, datetime, time
from math import nan

import numpy as np

from haulway.errors import InputError
from haulway.formats.refusals import check_points, counted
from haulway.formats.waypoints import GOOD_SIGMA_M, HeadingReading, Waypoints
from haulway.nmea import (
    SECONDS_PER_DAY,
    Attitude,
    Gga,
    Gst,
    Heading,
    NmeaReader,
    Rmc,
    Sentence,
    elapsed_s,
)
from haulway.units import Array

_GOOD_QUALITIES = (4, 5)
_CHUNK_BYTES = 1 << 18
_GGA_WITH_POSITION = re.compile(rb"GGA,[\d.]{0,16},\d")


def sentences_of(data: bytes, reader: NmeaReader) -> Iterator[Sentence]:
    for start in range(0, len(data), _CHUNK_BYTES):
        yield from reader.feed(data[start : start + _CHUNK_BYTES])
    reader.finish()


def read_nmea_log(data: bytes) -> Waypoints:
    check_points(sum(1 for _ in _GGA_WITH_POSITION.finditer(data)))
    reader, log = NmeaReader(), _Log()
    for order, sentence in enumerate(sentences_of(data, reader)):
        log.add(order, sentence)
    epochs = np.array(log.gga or log.rmc).reshape(-1, 6)
    has_fix = np.isfinite(epochs[:, 2])
    if not has_fix.any():
        raise InputError(_why_no_fix(len(epochs), reader.rejected))
    orders, time_s, lat, lon, alt_m, quality = epochs.T.copy()

    points = Waypoints.at("nmea", lon, lat)
    points.alt_m, points.time_s = alt_m, time_s + (log.first_midnight_s or 0.0)
    points.roll_deg = _at_epochs(log.rolls, orders)
    points.headings = [HeadingReading("a compass heading", _at_epochs(log.headings, orders))]
    points = points.take(has_fix)
    if log.gga:
        points.altitude_datum = "geoid"
        sigma_m = np.array([log.sigmas_m.get(round(t, 3), nan) for t in time_s.tolist()])
        points.mark_poor((~np.isin(quality, _GOOD_QUALITIES) | (sigma_m > GOOD_SIGMA_M))[has_fix])
    else:
        points.warnings.append("the log has no GGA, so no altitude or fix quality: RMC was used")
    if reader.rejected:
        points.warnings.append(f"left out {counted(reader.rejected, 'damaged sentence')}")
    if not has_fix.all():
        points.warnings.append(f"left out {counted(int((~has_fix).sum()), 'epoch')} without a fix")
    return points


class _Log:
    """Rows of numbers for each kind of sentence, led by the sentence's place in the log.

    Time runs on from the times of day alone. The date is read once, so it can't step time back.
    """

    def __init__(self) -> None:
        self.gga, self.rmc, self.headings, self.rolls = (array("d") for _ in range(4))
        self.sigmas_m: dict[float, float] = {}
        self.first_midnight_s: float | None = None
        self._time_s: float | None = None

    def add(self, order: int, sentence: Sentence) -> None:
        match sentence:
            case Gga(time_of_day_s, lat, lon, quality, alt_m=alt_m):
                row = order, self._run_on(time_of_day_s), lat, lon, alt_m, quality
                self.gga.extend([nan if value is None else value for value in row])
            case Rmc(time_of_day_s, lat, lon, date=day):
                time_s = self._run_on(time_of_day_s)
                row = order, time_s, lat, lon, None, 0
                self.rmc.extend([nan if value is None else value for value in row])
                if self.first_midnight_s is None and day and lat and time_of_day_s is not None:
                    midnight_s = datetime.combine(day, time(), UTC).timestamp()
                    self.first_midnight_s = midnight_s + time_of_day_s - time_s
            case Gst(time_of_day_s, float(sigma_lat_m), float(sigma_lon_m)):
                time_s = round(self._run_on(time_of_day_s), 3)
                self.sigmas_m[time_s] = max(sigma_lat_m, sigma_lon_m)
            case Heading(true_deg):
                self.headings.extend((order, nan if true_deg is None else true_deg))
            case Attitude(roll_deg):
                self.rolls.extend((order, nan if roll_deg is None else roll_deg))

    def _run_on(self, time_of_day_s: float | None) -> float:
        if time_of_day_s is None:
            return nan
        last_s = time_of_day_s if self._time_s is None else self._time_s
        days = round((last_s + elapsed_s(last_s, time_of_day_s) - time_of_day_s) / SECONDS_PER_DAY)
        self._time_s = time_of_day_s + days * SECONDS_PER_DAY
        return self._time_s


def _at_epochs(rows: "array[float]", epoch_orders: Array) -> Array:
    """Gives each epoch the untimed value beside it, on the side where this receiver sends them."""
    if not rows:
        return np.full(len(epoch_orders), np.nan)
    orders, values = np.array(rows).reshape(-1, 2).T
    if orders[0] < epoch_orders[0] and orders[-1] < epoch_orders[-1]:
        orders, values, epoch_orders = -orders[::-1], values[::-1], -epoch_orders[::-1]
        return _following(orders, values, epoch_orders)[::-1]
    return _following(orders, values, epoch_orders)


def _following(orders: Array, values: Array, epoch_orders: Array) -> Array:
    first = np.searchsorted(orders, epoch_orders)
    before_next_epoch = first < np.append(first[1:], len(orders))
    return np.where(before_next_epoch, np.append(values, np.nan)[first], np.nan)


def _why_no_fix(epochs: int, rejected: int) -> str:
    if epochs:
        return f"the receiver had no fix in any of the log's {counted(epochs, 'epoch')}"
    if rejected:
        return (
            f"no position was found: {counted(rejected, 'NMEA sentence')} had a missing or "
            "wrong checksum, or malformed fields"
        )
    return "the NMEA log has no GGA or RMC sentence, so no position"
