"""The spool's format, version 1.

A file holds about a minute of one stream, and is named `STREAM.FIRST_SEQ.v1.spool`. It is a row of
records: a mark, the length and CRC-32 of the body, and the body, which is deflated JSON. A body is
the list of the channels' names, or a batch of samples. Damage costs only the records that it hits.
"""

import json
import re
import struct
import zlib
from collections.abc import Iterator
from typing import Any

from haulway.protocol import Samples
from haulway.telemetry import CHANNELS
from haulway_onboard.link.batches import to_json

FILE_NAME = re.compile(r"([\w-]{1,64})\.(\d{12})\.v1\.spool")

_MARK = b"\xa7HWS"
_HEAD = struct.Struct("<4sII")


def file_name(stream: str, first_seq: int) -> str:
    return f"{stream}.{first_seq:012d}.v1.spool"


def channels_record() -> bytes:
    return _record(json.dumps(CHANNELS))


def samples_record(batch: Samples) -> bytes:
    return _record(to_json(batch))


def read_records(content: bytes) -> list[Samples]:
    """Every batch that is still whole, as a backlog with its channels named."""
    channels: list[str] | None = None
    found = []
    for body in _bodies(content):
        if isinstance(body, list):
            channels = body
            continue
        try:
            batch = Samples.model_validate(body)
        except ValueError:
            continue
        found.append((batch, body["rows"]))
    if channels is None:
        return []
    return [
        batch.model_copy(update={"rows": rows, "channels": channels, "live": False})
        for batch, rows in found
    ]


def _record(text: str) -> bytes:
    body = zlib.compress(text.encode())
    return _HEAD.pack(_MARK, len(body), zlib.crc32(body)) + body


def _bodies(content: bytes) -> Iterator[Any]:
    at = content.find(_MARK)
    while 0 <= at <= len(content) - _HEAD.size:
        _, length, crc = _HEAD.unpack_from(content, at)
        start = at + _HEAD.size
        body = content[start : start + length]
        whole = length > 0 and zlib.crc32(body) == crc
        if whole:
            yield json.loads(zlib.decompress(body))
        at = content.find(_MARK, start + length if whole else at + 1)
