"""Which of several shovels, or dumps, a truck is sent to."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from haulway_backend.dispatch.books import StationFacts
from haulway_backend.stations.schemas import StationKind

# From one truck's release until the next in the queue stands in its place.
EXCHANGE_S = 20.0
# A second in a shovel's queue, or on the way to another dump's shovel, is lost again by the trucks
# that follow. Counted only once, it crowds the nearest shovel and starves the others.
_KNOCK_ON = 3.0


class Inbound(NamedTuple):
    """A truck that is at a station, or bound for it."""

    arrives_in_s: float
    service_s: float


class Option(NamedTuple):
    """`crossing_s`: how much sooner a truck from another of the haul's dumps would get there."""

    station: StationFacts
    travel_s: float
    inbound: Sequence[Inbound]
    crossing_s: float = 0.0

    @property
    def wait_s(self) -> float:
        """What the truck adds to the queue: its own wait, and that of those it gets ahead of."""
        own = Inbound(self.travel_s, self.station.expected_s)
        return _queueing_s([*self.inbound, own]) - _queueing_s(self.inbound)

    @property
    def cost_s(self) -> float:
        served_in_s = self.travel_s + self.wait_s + self.station.expected_s
        is_shovel = self.station.kind == StationKind.LOAD
        return served_in_s + is_shovel * _KNOCK_ON * (self.wait_s + self.crossing_s)


def _queueing_s(trucks: Sequence[Inbound]) -> float:
    """Of all together, served as they come."""
    total_s = free_s = 0.0
    for arrives_in_s, service_s in sorted(trucks):
        total_s += max(free_s - arrives_in_s, 0.0)
        free_s = max(free_s, arrives_in_s) + service_s + EXCHANGE_S
    return total_s


# Is given the truck's id, and the stations that it can reach.
Choice = Callable[[int, Sequence[Option]], Option]


def served_soonest(truck_id: int, options: Sequence[Option]) -> Option:
    return min(options, key=lambda option: (option.cost_s, option.station.id))
