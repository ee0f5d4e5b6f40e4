from enum import StrEnum

from pydantic import Field

from haulway_backend.web.schema import Body, Id, Name, Place


class StationKind(StrEnum):
    LOAD = "load"
    DUMP = "dump"
    PARK = "park"
    FUEL = "fuel"


class Station(Place):
    id: int
    name: str
    kind: StationKind
    segment_id: int
    s_m: float


class NewStation(Body):
    name: Name
    kind: StationKind
    segment_id: Id
    s_m: float = Field(ge=0)


class StationChange(Body):
    name: Name | None = None
    kind: StationKind | None = None
    segment_id: Id | None = None
    s_m: float | None = Field(None, ge=0)
