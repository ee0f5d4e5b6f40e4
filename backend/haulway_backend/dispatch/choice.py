"""Which of several shovels, or dumps, a truck is sent to."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from haulway_backend.dispatch.books import StationFacts

# From one truck's release until the next in the queue stands in its place.
EXCHANGE_S = 20.0


class Inbound(NamedTuple):
    """A truck that is at a station, or bound for it."""

    arrives_in_s: float
    service_s: float


class Option(NamedTuple):
    station: StationFacts
    travel_s: float
    inbound: Sequence[Inbound]

    @property
    def served_in_s(self) -> float:
        """When the truck would be done there, if it takes no turn that another truck counts on."""
        own_s, free_s = self.station.expected_s, 0.0
        for arrives_in_s, service_s in sorted(self.inbound):
            if max(free_s, self.travel_s) + own_s + EXCHANGE_S <= arrives_in_s:
                break
            free_s = max(free_s, arrives_in_s) + service_s + EXCHANGE_S
        return max(free_s, self.travel_s) + own_s


# Is given the truck's id, and the stations that it can reach.
Choice = Callable[[int, Sequence[Option]], Option]


def served_soonest(truck_id: int, options: Sequence[Option]) -> Option:
    return min(options, key=lambda option: (option.served_in_s, option.station.id))
