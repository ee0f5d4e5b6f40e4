"""The sample mine, put into the server: its roads, its stations, and a place for each truck."""

from contextlib import suppress
from typing import NamedTuple

from haulway.errors import InputError
from haulway.path import PathPoint
from haulway_backend.setup import Setup
from haulway_cli.demo.rest import Rest
from haulway_simulator.mine import Mine
from haulway_simulator.mine.relief import relief_image

# Each of the first three trucks has a loop to itself. The first hauls by itself, loaded at one
# of these stations and emptied at the other.
_OWN_LOOPS = ("pit-to-crusher", "bench-to-dump", "workshop-loop")
SHOVEL, DUMP = "Pit shovel", "Crusher"
# The others stand on roads that those loops don't use.
_SIDINGS = (
    *("bay-1", "bay-2", "bay-3", "bay-4"),
    *("link-northbound", "link-southbound", "workshop-entry", "workshop-exit"),
)
MAX_TRUCKS = len(_OWN_LOOPS) + len(_SIDINGS)


class Home(NamedTuple):
    segment: str
    point: PathPoint


def lay_out(mine: Mine, setup: Setup) -> dict[str, int]:
    """Approve the roads and place the stations, unless they are there. Returns the stations."""
    segments = {name: setup.segment(name, path, mine.epsg) for name, path in mine.segments.items()}
    stations = {}
    for name, kind, segment, s_m in mine.stations:
        with suppress(InputError):  # Since an earlier start, a user has taken its road away.
            stations[name] = setup.station(name, kind, segments[segment], s_m)
    return stations


def lay_relief(mine: Mine, rest: Rest) -> None:
    """A picture of the pit under the map, unless the site has one."""
    if rest.get("/site")["image"] is None:
        png, west, south, east, north = relief_image(mine)
        rest.put_file(
            "/site/image", "relief.png", png, west=west, south=south, east=east, north=north
        )


def homes(mine: Mine) -> list[Home]:
    shovel = next(station for station in mine.stations if station.name == SHOVEL)
    places = [(shovel.segment, shovel.s_m)]
    places += [(mine.demo_routes[loop][0], 5.0) for loop in _OWN_LOOPS[1:]]
    places += [(name, mine.segments[name].length_m / 2) for name in _SIDINGS]
    return [Home(name, mine.segments[name].point_at(s_m)) for name, s_m in places]
