from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from haulway_backend.store.base import Numbered

SITE_ID = 1


class SiteRow(Numbered):
    """The one row, which the first migration inserts."""

    __tablename__ = "site"

    name: Mapped[str]
    epsg: Mapped[int | None]
    all_stop: Mapped[bool]
    all_stop_by: Mapped[str | None]
    all_stop_since: Mapped[datetime | None]


class SiteImageRow(Numbered):
    """At most one row. In the database, so that every server has it and a backup is one file."""

    __tablename__ = "site_images"

    west_m: Mapped[float]
    south_m: Mapped[float]
    east_m: Mapped[float]
    north_m: Mapped[float]
    webp: Mapped[bytes] = mapped_column(deferred=True)
