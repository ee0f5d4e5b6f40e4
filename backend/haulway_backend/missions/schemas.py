from datetime import datetime
from enum import StrEnum
from typing import Self

from pydantic import Field, model_validator

from haulway_backend.segments.schemas import Profile
from haulway_backend.web.schema import Answer, Body, Id


class MissionState(StrEnum):
    QUEUED = "queued"
    ASSIGNED = "assigned"
    RUNNING = "running"
    PAUSED = "paused"
    COMPLETED = "completed"
    CANCELLED = "cancelled"
    FAILED = "failed"


OPEN_STATES = (
    MissionState.QUEUED,
    MissionState.ASSIGNED,
    MissionState.RUNNING,
    MissionState.PAUSED,
)


class NewMission(Body):
    """Either `segment_ids` or `destination_id`, a station. Without `truck_id` one is chosen."""

    segment_ids: list[Id] | None = Field(None, min_length=1, max_length=1000)
    destination_id: Id | None = None
    truck_id: Id | None = None

    @model_validator(mode="after")
    def _check_goal(self) -> Self:
        if (self.segment_ids is None) == (self.destination_id is None):
            raise ValueError("give either segment_ids or destination_id")
        return self


class Mission(Answer):
    """`run_id`, `length_m` and a destination's `segment_ids` are there once it has a route."""

    id: int
    state: MissionState
    reason: str = Field(description="Why it waits, is paused or has failed; else empty.")
    truck_id: int | None
    run_id: int | None
    segment_ids: list[int]
    destination_id: int | None
    length_m: float | None
    expected_s: float | None
    created_at: datetime
    created_by: str
    started_at: datetime | None
    ended_at: datetime | None


class Preview(Answer):
    """The route that a mission would take. `climb_m` sums the rises; null without altitude."""

    truck_id: int | None
    segment_ids: list[int]
    length_m: float
    climb_m: float | None
    expected_s: float
    profile: Profile
    warnings: list[str]


class Start(Answer):
    """An approved segment on which a truck stands, and faces the right way."""

    segment_id: int
    s_m: float
