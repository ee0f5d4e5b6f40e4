"""The slcan text protocol, from the adapter's side."""

import re
from collections.abc import Iterable

from haulway.can_frame import Frame

_EXTENDED_FRAME = re.compile(rb"T([01][0-9A-Fa-f]{7})([0-8])((?:[0-9A-Fa-f]{2})*)")
_SETTING = re.compile(rb"[OCL]?|[SYZ]\d|s[0-9A-Fa-f]{4,6}")
_OK, _SENT, _REFUSED = b"\r", b"Z\r", b"\a"


def encode(frames: Iterable[Frame]) -> bytes:
    lines = (f"T{can_id:08X}{len(data)}{data.hex().upper()}\r" for _, can_id, data in frames)
    return "".join(lines).encode()


def answer(line: bytes, time_s: float) -> tuple[bytes, Frame | None]:
    """The adapter's reply to one line, and the frame that the line puts on the bus."""
    if (frame := _EXTENDED_FRAME.fullmatch(line)) and len(frame[3]) == 2 * int(frame[2]):
        return _SENT, Frame(time_s, int(frame[1], 16), bytes.fromhex(frame[3].decode()))
    return _OK if _SETTING.fullmatch(line) else _REFUSED, None
