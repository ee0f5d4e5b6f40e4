"""Columns of numbers, packed small. Each chunk names its own channels.

Format 1 is one byte with that number, then zlib of:

- the number of rows (uint32) and the length of the layout (uint16), little-endian;
- the layout, in ASCII: `name:decimals` for each channel, with commas between;
- a bit for each value, channel by channel, set where it is unknown;
- eight planes, lowest byte first, of the zigzag-coded differences along each channel.

A value is coded as the integer `value × 10^decimals`. With `x` for decimals it is the 64 bits of
the float itself, which loses nothing.
"""

import struct
import zlib
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from haulway.units import Array

FORMAT = 1
_HEADER = struct.Struct("<IH")
_LARGEST_EXACT = 2.0**52


def pack(names: Sequence[str], columns: Array, decimals: Mapping[str, int]) -> bytes:
    """`columns` has a row for each name. A channel that `decimals` lacks is kept exactly."""
    unknown = np.isnan(columns)
    values = np.ascontiguousarray(np.where(unknown, 0.0, columns))
    places = np.array([decimals.get(name, -1) for name in names])
    scales = 10.0 ** np.maximum(places, 0)
    exact = (places < 0) | (np.abs(values).max(axis=1, initial=0) >= _LARGEST_EXACT / scales)
    codes = np.rint(np.where(exact[:, None], 0.0, values) * scales[:, None]).astype(np.int64)
    codes[exact] = values[exact].view(np.int64)
    steps = np.diff(codes, prepend=0)
    zigzag = ((steps << 1) ^ (steps >> 63)).astype("<i8")
    marks = np.where(exact, -1, places).tolist()
    layout = ",".join(f"{n}:{'x' if m < 0 else m}" for n, m in zip(names, marks, strict=True))
    parts = (
        _HEADER.pack(columns.shape[1], len(layout)),
        layout.encode("ascii"),
        np.packbits(unknown).tobytes(),
        zigzag.view(np.uint8).reshape(-1, 8).T.tobytes(),
    )
    return bytes([FORMAT]) + zlib.compress(b"".join(parts), 4)


def unpack(chunk: bytes) -> tuple[tuple[str, ...], Array]:
    """The names, and a row of values for each."""
    if chunk[0] != FORMAT:
        raise ValueError(f"chunk format {chunk[0]} is of a newer Haulway")
    body = zlib.decompress(memoryview(chunk)[1:])
    rows, layout_bytes = _HEADER.unpack_from(body)
    names, scales, exact = _layout(body[_HEADER.size : _HEADER.size + layout_bytes])
    count, shape = rows * len(names), (len(names), rows)
    octets = np.frombuffer(body, np.uint8, offset=_HEADER.size + layout_bytes)
    planes = octets[len(octets) - 8 * count :].reshape(8, count)
    zigzag = np.ascontiguousarray(planes.T).view("<u8").reshape(shape)
    codes = ((zigzag >> 1) ^ -(zigzag & 1)).view(np.int64).cumsum(axis=1)
    values: Array = np.where(exact, codes.view(np.float64), codes / scales)
    values[np.unpackbits(octets, count=count).reshape(shape).view(np.bool_)] = np.nan
    return names, values


@lru_cache(maxsize=64)
def _layout(text: bytes) -> tuple[tuple[str, ...], Array, NDArray[np.bool_]]:
    names, marks = zip(*(item.split(":") for item in text.decode().split(",")), strict=True)
    scales = np.array([[1.0 if mark == "x" else 10.0 ** int(mark)] for mark in marks])
    return names, scales, np.array([[mark == "x"] for mark in marks])
