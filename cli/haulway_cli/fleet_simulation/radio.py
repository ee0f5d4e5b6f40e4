"""A network that loses, delays, repeats and reorders messages."""

import heapq
import random
from collections.abc import Iterator
from itertools import count
from typing import Generic, NamedTuple, TypeVar

Message = TypeVar("Message")


class Weather(NamedTuple):
    """The chances for each message. One that is late takes up to `latest_s`."""

    lost: float = 0.0
    late: float = 0.0
    repeated: float = 0.0
    latest_s: float = 5.0


CLEAR = Weather()
_USUAL_DELAY_S = 0.02, 0.08


class Radio(Generic[Message]):
    """One direction of the network. A repeat is always late."""

    def __init__(self, rng: random.Random, weather: Weather = CLEAR) -> None:
        self.weather = weather
        self.lost = self.late = self.repeated = self.sent = 0
        self._rng = rng
        self._in_flight: list[tuple[float, int, Message]] = []
        self._numbers = count()

    def send(self, now_s: float, message: Message) -> None:
        rng, weather = self._rng, self.weather
        self.sent += 1
        if rng.random() < weather.lost:
            self.lost += 1
            return
        late, repeated = rng.random() < weather.late, rng.random() < weather.repeated
        self.late += late
        self.repeated += repeated
        for is_late in (late, True) if repeated else (late,):
            delay_s = (
                rng.uniform(0.1, weather.latest_s) if is_late else rng.uniform(*_USUAL_DELAY_S)
            )
            heapq.heappush(self._in_flight, (now_s + delay_s, next(self._numbers), message))

    def arrivals(self, now_s: float) -> Iterator[Message]:
        while self._in_flight and self._in_flight[0][0] <= now_s:
            yield heapq.heappop(self._in_flight)[2]
