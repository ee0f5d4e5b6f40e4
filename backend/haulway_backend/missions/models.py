from datetime import datetime

from sqlalchemy import JSON, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from haulway_backend.missions.schemas import MissionState
from haulway_backend.store.base import Numbered, utc_now


class MissionRow(Numbered):
    """Only the fleet's writer changes `state`, `reason`, `offered` and the times of start and end.
    Anyone else asks it to, through `end_as` and `end_reason`."""

    __tablename__ = "missions"

    state: Mapped[MissionState] = mapped_column(default=MissionState.QUEUED, index=True)
    reason: Mapped[str] = mapped_column(default="")
    offered: Mapped[bool] = mapped_column(default=False)
    end_as: Mapped[MissionState | None]
    end_reason: Mapped[str] = mapped_column(default="")
    truck_id: Mapped[int | None] = mapped_column(ForeignKey("trucks.id"), index=True)
    run_id: Mapped[int | None]
    segment_ids: Mapped[list[int]] = mapped_column(JSON)
    destination_id: Mapped[int | None] = mapped_column(ForeignKey("stations.id"))
    length_m: Mapped[float | None]
    expected_s: Mapped[float | None]
    created_at: Mapped[datetime] = mapped_column(default=utc_now)
    created_by: Mapped[str]
    started_at: Mapped[datetime | None]
    ended_at: Mapped[datetime | None]
