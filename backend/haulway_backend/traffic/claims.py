"""Who holds what, for the length of one decision."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from haulway_backend.traffic.boxes import Indices
from haulway_backend.traffic.layout import Layout
from haulway_backend.traffic.mover import Mover
from haulway_backend.traffic.roadmap import Chart
from haulway_backend.traffic.track import BLOCK_BITS
from haulway_backend.traffic.trip import Booking, Trip

# A truck may always drive away from one that stands too close behind it.
_BREAKING_AWAY_M = 8.0


class Claim(NamedTuple):
    """Slots that a truck holds, or with a `booking` has only been promised."""

    mover: Mover
    slots: Indices
    booking: Booking | None = None


class Contact(NamedTuple):
    """The first step of a track that a claim bars."""

    step: int
    claim: Claim


class Claims:
    def __init__(self, chart: Chart, movers: Iterable[Mover]) -> None:
        self.chart = chart
        self._marks = np.zeros(2 * chart.cells.boxes.size, bool)
        self._by_block: defaultdict[int, list[int]] = defaultdict(list)
        self._claims: list[Claim] = []
        for mover in movers:
            if trip := mover.trip:
                self.add(mover, trip, trip.tail, trip.held_end)
            for slots in mover.shadow, mover.kept:
                if len(slots):
                    self._file(Claim(mover, slots), (slots >> BLOCK_BITS).tolist())

    def layout(self, trip: Trip) -> Layout:
        return self.chart.layouts[trip.track]

    def add(
        self, mover: Mover, trip: Trip, start: int, end: int, booking: Booking | None = None
    ) -> None:
        track = trip.track
        self._file(Claim(mover, track.slots[start:end], booking), track.blocks[start:end])

    def near(self, mover: Mover, layout: Layout, start: int, end: int) -> Iterator[Claim]:
        """The claims of other trucks that might bar these steps."""
        by_block = self._by_block
        blocks = by_block.keys() & layout.blocks_touched(start, end)
        for number in sorted({number for block in blocks for number in by_block[block]}):
            if (claim := self._claims[number]).mover is not mover:
                yield claim

    def contacts(self, mover: Mover, trip: Trip, start: int, end: int) -> list[Contact]:
        """What bars these steps, nearest first."""
        if start >= end:
            return []
        layout, found = self.layout(trip), []
        for claim in self.near(mover, layout, start, end):
            step = self.barred(mover, trip, start, end, claim)
            if step is not None and (not claim.booking or self._binds(claim, mover, trip)):
                found.append(Contact(step, claim))
        return sorted(found, key=lambda contact: contact.step)

    def barred(self, mover: Mover, trip: Trip, start: int, end: int, claim: Claim) -> int | None:
        layout = self.layout(trip)
        step = self.first_touch(layout, start, end, claim.slots)
        clear_m = trip.s_m + _BREAKING_AWAY_M
        if step is not None and trip.track.edges_m[step] < clear_m and _behind(claim.mover, mover):
            start = max(start, trip.track.step_at(clear_m))
            return self.first_touch(layout, start, end, claim.slots)
        return step

    def first_touch(self, layout: Layout, start: int, end: int, slots: Indices) -> int | None:
        if start >= end:
            return None
        marks, offsets = self._marks, layout.offsets
        marks[slots] = True
        hits = marks.take(layout.touched[offsets[start] : offsets[end]])
        marks[slots] = False
        first = int(hits.argmax())
        return bisect_right(offsets, offsets[start] + first) - 1 if hits[first] else None

    def _binds(self, claim: Claim, mover: Mover, trip: Trip) -> bool:
        """A booking does not hold up a truck that has an earlier one, or is already in its way."""
        booking, theirs = claim.booking, claim.mover.trip
        assert booking is not None
        assert theirs is not None
        if trip.booking and trip.booking.order < booking.order:
            return False
        standing = Claim(mover, trip.standing_slots(trip.end))
        return self.barred(claim.mover, theirs, theirs.end, booking.landing, standing) is None

    def _file(self, claim: Claim, blocks: list[int]) -> None:
        number = len(self._claims)
        self._claims.append(claim)
        for block in set(blocks):
            self._by_block[block].append(number)


def _behind(other: Mover, mover: Mover) -> bool:
    if (there := other.position) is None or (here := mover.position) is None:
        return False
    east_m, north_m = there.easting_m - here.easting_m, there.northing_m - here.northing_m
    ahead_m = east_m * math.cos(here.yaw_rad) + north_m * math.sin(here.yaw_rad)
    return ahead_m < -mover.size.length_m / 2
