"""Ticks gathered into the protocol's `Samples`, and sets of their sequence numbers."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import pydantic_core

from haulway.protocol import Event, Samples
from haulway.telemetry import CHANNELS, DECIMALS, Sample

_PLACES = [DECIMALS[name] for name in CHANNELS]


class Tick(NamedTuple):
    seq: int
    sample: Sample
    events: Sequence[Event]
    run_id: int | None
    recording_id: int | None


def rounded(sample: Sample) -> list[float | None]:
    """A sample as it is sent. Whole numbers lose their `.0`, and the unknown is null."""
    row: list[float | None] = []
    for value, places in zip(sample, _PLACES, strict=True):
        if math.isfinite(value):
            near = round(float(value), places)
            row.append(int(near) if near.is_integer() and abs(near) < 2**53 else near)
        else:
            row.append(None)
    return row


def batches(stream: str, ticks: Iterable[Tick]) -> Iterator[Samples]:
    """Consecutive ticks, cut wherever their run or their recording changes."""
    for (run_id, recording_id), group in groupby(ticks, lambda t: (t.run_id, t.recording_id)):
        alike = list(group)
        # Validation would turn the short whole numbers back into floats.
        yield Samples.model_construct(
            stream=stream,
            first_seq=alike[0].seq,
            rows=[rounded(tick.sample) for tick in alike],
            run_id=run_id,
            recording_id=recording_id,
            events=[(tick.seq, event) for tick in alike for event in tick.events],
        )


def to_json(batch: Samples) -> str:
    """The shortest text that says the same: defaults are left out, all but the `type`."""
    fields = {name: value for name, value in batch if value is not None and value != []}
    if batch.live:
        del fields["live"]
    return pydantic_core.to_json(fields).decode()


def last_seq(batch: Samples) -> int:
    return batch.first_seq + len(batch.rows) - 1


def merged(parts: Iterable[Samples]) -> list[Samples]:
    """Joins the batches of one stream wherever one goes on from the one before."""
    whole: list[Samples] = []
    for part in parts:
        if whole and part.first_seq == last_seq(whole[-1]) + 1 and _tags(whole[-1]) == _tags(part):
            whole[-1].rows.extend(part.rows)
            whole[-1].events.extend(part.events)
        else:
            whole.append(part.model_copy(update={"rows": [*part.rows], "events": [*part.events]}))
    return whole


def _tags(batch: Samples) -> tuple[int | None, int | None]:
    return batch.run_id, batch.recording_id


class SeqSet:
    """A set of sequence numbers, kept as disjoint ranges with both ends included."""

    def __init__(self) -> None:
        self._ranges: list[tuple[int, int]] = []

    def add(self, first: int, last: int) -> None:
        if last < first:
            return
        apart = []
        for low, high in self._ranges:
            if high < first - 1 or low > last + 1:
                apart.append((low, high))
            else:
                first, last = min(first, low), max(last, high)
        self._ranges = [*apart, (first, last)]

    def covers(self, first: int, last: int) -> bool:
        return last < first or any(low <= first and last <= high for low, high in self._ranges)
