"""What the traffic controller answers with."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple

from haulway.protocol import Fence, Grant, Stop


class Cause(StrEnum):
    """`following`: a truck is in the way. `giving_way`: a truck has a junction or a single lane
    first. `no_room`: there is no place to stand beyond one. `closed`: the road is closed.
    `unaccounted`: the server has yet to hear where some trucks are. `halted`: the truck in the way
    will not move by itself. `deadlock`: the trucks are in each other's way. `intrusion`: a truck
    has come into an authority too late for that to be taken back, and its holder is stopped."""

    FOLLOWING = "following"
    GIVING_WAY = "giving_way"
    NO_ROOM = "no_room"
    CLOSED = "closed"
    UNACCOUNTED = "unaccounted"
    HALTED = "halted"
    DEADLOCK = "deadlock"
    INTRUSION = "intrusion"


class Closure(NamedTuple):
    kind: Literal["zone", "segment"]
    id: int


class Wait(NamedTuple):
    cause: Cause
    truck_ids: tuple[int, ...] = ()
    closure: Closure | None = None


class Blockage(NamedTuple):
    """`waiting_ids` get nowhere until a person deals with `blocker_ids`, or with the closure."""

    cause: Cause
    blocker_ids: tuple[int, ...]
    waiting_ids: tuple[int, ...]
    closure: Closure | None = None


@dataclass(frozen=True)
class Decision:
    """Each order goes to its truck once. `waits` has the trucks that stand or brake for traffic."""

    orders: list[tuple[int, Grant | Fence | Stop]]
    waits: dict[int, Wait]
    blockages: list[Blockage]
