"""Who holds what, for the length of one decision."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np

from haulway_backend.traffic.boxes import Indices
from haulway_backend.traffic.layout import Layout
from haulway_backend.traffic.mover import Mover
from haulway_backend.traffic.roadmap import Chart
from haulway_backend.traffic.track import BLOCK_BITS, Track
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
        self._layouts: dict[Track, Layout] = {}
        # Where a truck may have come to be without a grant.
        self._ungranted: set[int] = set()
        for mover in movers:
            if trip := mover.trip:
                self._layouts[trip.track] = chart.layouts[trip.track]
                self.add(mover, trip, trip.tail, held_end := trip.held_end)
                if not mover.moving or held_end > trip.end:
                    self._ungranted.update(trip.track.blocks[trip.tail : held_end])
            for slots in mover.shadow, mover.kept:
                if len(slots):
                    self._ungranted.update(blocks := (slots >> BLOCK_BITS).tolist())
                    self._file(Claim(mover, slots), blocks)

    def layout(self, trip: Trip) -> Layout:
        return self._layouts[trip.track]

    def may_be_intruded(self, trip: Trip, layout: Layout) -> bool:
        """Whether what a truck holds needs another look. Grants alone never overlap."""
        if trip.checked is not layout:
            trip.checked = layout
            return True
        return not self._ungranted.isdisjoint(layout.blocks_touched(trip.here, trip.end))

    def add(
        self, mover: Mover, trip: Trip, start: int, end: int, booking: Booking | None = None
    ) -> None:
        track = trip.track
        self._file(Claim(mover, track.slots[start:end], booking), track.blocks[start:end])

    def near(self, mover: Mover, layout: Layout, start: int, end: int) -> list[Claim]:
        """The claims of other trucks that might bar these steps."""
        filed = filter(None, map(self._by_block.get, layout.blocks_touched(start, end)))
        claims = map(self._claims.__getitem__, sorted(set(chain.from_iterable(filed))))
        return [claim for claim in claims if claim.mover is not mover]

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

    def _file(self, claim: Claim, blocks: Iterable[int]) -> None:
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
