"""A mine as named one-way segments, stations on them, and routes over them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from haulway.errors import InputError
from haulway.path import Path
from haulway_simulator.ground import Ground

StationKind = Literal["load", "dump", "park", "fuel"]

_MEETING_M = 1e-3


class Station(NamedTuple):
    name: str
    kind: StationKind
    segment: str
    s_m: float


@dataclass(frozen=True, eq=False)
class Mine:
    """Segments meet end to start, straight and level. Routes are their names in driving order.

    Every route is a closed loop. `hauls` run from each shovel to each dump and back.
    `demo_routes` keep clear of each other and of `spare_road`, which is no part of the network.
    """

    epsg: int
    segments: Mapping[str, Path]
    stations: Sequence[Station]
    hauls: Mapping[str, Sequence[str]]
    demo_routes: Mapping[str, Sequence[str]]
    spare_road: Path

    @cached_property
    def ground(self) -> Ground:
        """Under all of its roads, the spare one too."""
        return Ground.along(*self.segments.values(), self.spare_road)

    @property
    def road_names(self) -> list[str]:
        return [*dict.fromkeys([*self.demo_routes, *self.hauls]), "spare-road", *self.segments]

    def road(self, name: str) -> Path:
        """A route, a segment or the spare road, by any of `road_names`."""
        if name not in self.road_names:
            known = ", ".join(self.road_names)
            raise InputError(f"the sample mine has no road {name!r}. It has: {known}")
        if name == "spare-road":
            return self.spare_road
        return self.path({**self.hauls, **self.demo_routes}.get(name, [name]))

    def successors(self, name: str) -> list[str]:
        """The segments that start where this one ends."""
        segment = self.segments[name]
        end = segment.point_at(segment.length_m)
        return [
            other
            for other, path in self.segments.items()
            if np.hypot(path.easting_m - end.easting_m, path.northing_m - end.northing_m)
            < _MEETING_M
        ]

    def path(self, names: Sequence[str]) -> Path:
        """Segments that follow each other, as one exact path."""
        path = self.segments[names[0]]
        for previous, name in pairwise(names):
            if name not in self.successors(previous):
                raise InputError(f"{name} does not start where {previous} ends")
            path = _extended(path, self.segments[name])
        return path


def _extended(path: Path, more: Path) -> Path:
    return Path(
        path.easting_m,
        path.northing_m,
        path.yaw_rad,
        np.append(path.knots_m, more.knots_m[1:] + path.length_m),
        np.append(path.curvatures_1pm, more.curvatures_1pm[1:]),
        np.append(path.altitude_knots_m, more.altitude_knots_m[1:] + path.length_m),
        np.append(path.altitudes_m, more.altitudes_m[1:]),
    )
