"""A CAN frame, free of any bus library."""

from typing import NamedTuple


class Frame(NamedTuple):
    """A data frame with a 29-bit identifier, and when it was received or made (monotonic)."""

    time_s: float
    can_id: int
    data: bytes
