from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from haulway_backend.store.base import Numbered, utc_now


class TruckRow(Numbered):
    """A removed truck stays for its runs, and frees its name: `unique_name` is then null.

    `stop_wanted` is a stop that the truck has yet to confirm.
    """

    __tablename__ = "trucks"

    name: Mapped[str]
    unique_name: Mapped[str | None] = mapped_column(unique=True)
    stop_wanted: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[datetime] = mapped_column(default=utc_now)
    removed_at: Mapped[datetime | None]
