"""Stored samples, read back in the order in which they were taken."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from haulway.units import Array
from haulway_backend.runs import chunks
from haulway_backend.runs.models import ChunkRow, StreamRow
from haulway_backend.store.base import utc_now

_CHUNKS_AT_ONCE = 500


@dataclass(frozen=True, slots=True)
class Located:
    """A chunk, and the number of its first sample among all that were asked for.

    Numbers run on from one stream to the next, and skip only where samples have yet to come.
    """

    chunk_id: int
    stream_id: int
    first_number: int
    samples: int
    start_time: float
    end_time: float


def locate(session: Session, which: ColumnElement[bool]) -> list[Located]:
    """An agent starts a stream with each start of its own, and their names sort by age."""
    chunk = ChunkRow
    query = select(
        StreamRow.name,
        chunk.first_seq,
        chunk.id,
        chunk.stream_id,
        chunk.samples,
        chunk.start_time,
        chunk.end_time,
    )
    rows: list[Any] = [
        tuple(row) for row in session.execute(query.join_from(chunk, StreamRow).where(which))
    ]
    located: list[Located] = []
    for _, group in groupby(sorted(rows), key=lambda row: row[0]):
        of_stream = list(group)
        offset = (located[-1].first_number + located[-1].samples if located else 0) - of_stream[0][
            1
        ]
        located += (Located(row[2], row[3], row[1] + offset, *row[4:]) for row in of_stream)
    return located


def count_missing(located: Sequence[Located]) -> int:
    expected = located[-1].first_number + located[-1].samples if located else 0
    return expected - sum(chunk.samples for chunk in located)


def channel_names(session: Session, located: Sequence[Located]) -> list[str]:
    one_a_stream = list({chunk.stream_id: chunk for chunk in located}.values())
    return list({name: 0 for names, _ in _unpacked(session, one_a_stream) for name in names})


def read(session: Session, located: Sequence[Located], names: Sequence[str]) -> dict[str, Array]:
    """These channels, and `seq`. One that was not stored is all NaN."""
    columns = np.full((len(names) + 1, sum(chunk.samples for chunk in located)), np.nan)
    picks: dict[tuple[str, ...], tuple[list[int], list[int]]] = {}
    start = 0
    for chunk, (stored, values) in zip(located, _unpacked(session, located), strict=True):
        if stored not in picks:
            found = [i for i, name in enumerate(names) if name in stored]
            picks[stored] = found, [stored.index(names[i]) for i in found]
        targets, sources = picks[stored]
        end = start + chunk.samples
        columns[targets, start:end] = values[sources]
        columns[-1, start:end] = np.arange(chunk.first_number, chunk.first_number + chunk.samples)
        start = end
    return dict(zip([*names, "seq"], columns, strict=True))


def last_sample(session: Session, truck_id: int) -> tuple[dict[str, float | None], float] | None:
    """A truck's newest stored sample, and how long ago it was stored."""
    query = select(ChunkRow).filter_by(truck_id=truck_id).order_by(ChunkRow.end_time.desc())
    if (row := session.scalar(query.limit(1))) is None:
        return None
    names, values = chunks.unpack(row.data)
    age_s = max((utc_now() - row.stored_at).total_seconds(), 0.0)
    return dict(zip(names, nullable(values[:, -1]), strict=True)), age_s


def nullable(values: Array) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def _unpacked(
    session: Session, located: Sequence[Located]
) -> Iterator[tuple[tuple[str, ...], Array]]:
    for start in range(0, len(located), _CHUNKS_AT_ONCE):
        ids = [chunk.chunk_id for chunk in located[start : start + _CHUNKS_AT_ONCE]]
        query = select(ChunkRow.id, ChunkRow.data).where(ChunkRow.id.in_(ids))
        data = {row.id: row.data for row in session.execute(query)}
        yield from (chunks.unpack(data[chunk_id]) for chunk_id in ids)
