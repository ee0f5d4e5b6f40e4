"""Waypoints gathered into samples a metre or more apart, whatever the rate of the log."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from haulway.fitting.polyline import Flags, Indices, distances_along
from haulway.path import Positions
from haulway.units import Array

_STANDSTILL_S = 3.0
_STANDSTILL_MPS = 0.3
_STANDSTILL_POINTS = 10


@dataclass(frozen=True, eq=False)
class Trace:
    """Sample i is the mean of `counts[i]` consecutive entries of `waypoints` and `positions`."""

    waypoints: Indices
    positions: Positions
    counts: Indices
    points: Positions
    standing: Flags

    def __len__(self) -> int:
        return len(self.points)

    @property
    def length_m(self) -> float:
        return float(distances_along(self.points)[-1])

    @property
    def starts(self) -> Indices:
        return np.cumsum(self.counts) - self.counts

    @property
    def lingering(self) -> Flags:
        """The samples with many more waypoints than most: a crawl, or drift at a standstill."""
        return self.standing | (self.counts >= max(_STANDSTILL_POINTS, 3 * np.median(self.counts)))

    def each_waypoint(self, flags: Flags) -> Flags:
        return np.repeat(flags, self.counts)

    def pieces(self, ranges: list[tuple[int, int]]) -> list["Trace"]:
        """The samples in each range, given as a start and a stop."""
        edges = np.append(self.starts, len(self.waypoints))
        return [
            Trace(
                self.waypoints[edges[start] : edges[stop]],
                self.positions[edges[start] : edges[stop]],
                self.counts[start:stop],
                self.points[start:stop],
                self.standing[start:stop],
            )
            for start, stop in ranges
        ]


def concatenate(traces: list[Trace]) -> Trace:
    columns = zip(*(vars(trace).values() for trace in traces), strict=True)
    return Trace(*(np.concatenate(column) for column in columns))


def gather(
    waypoints: Indices,
    positions: Positions,
    times_s: Array,
    last_repeats: Indices,
    spacing_m: float,
) -> Trace:
    """Start a sample whenever the track gets `spacing_m` away from the start of the last one.

    The other arrays cover the whole recording. `last_repeats` is the last row at each position.
    """
    chosen = positions[waypoints]
    firsts, anchor = [0], complex(chosen[0])
    for index, position in enumerate(chosen.tolist()):
        if abs(position - anchor) >= spacing_m:
            firsts.append(index)
            anchor = position
    starts = np.array(firsts)
    counts = np.diff(starts, append=len(chosen))
    means = np.asarray(np.add.reduceat(chosen, starts) / counts, dtype=np.complex128)
    first, last = waypoints[starts], last_repeats[waypoints[starts + counts - 1]]
    rows = last - first + 1
    # A clock that jumps is no standstill, and a slow crawl logged fast is none either.
    crowded = rows >= 3 * median_filter(rows, size=15, mode="mirror")
    duration_s = times_s[last] - times_s[first]
    long_s = max(_STANDSTILL_S, spacing_m / _STANDSTILL_MPS)
    lasting = np.where(duration_s > 0, duration_s >= long_s, rows >= _STANDSTILL_POINTS)
    return Trace(waypoints, chosen, counts, means, crowded & lasting)
