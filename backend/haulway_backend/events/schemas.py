from datetime import datetime
from typing import Any

from pydantic import Field

from haulway_backend.web.schema import Answer

SUBJECTS = "alarm", "all_stop", "cycle", "haul", "mission", "rule", "station", "truck"


class SiteEvent(Answer):
    id: int = Field(description="Rises in the order in which events happened.")
    time: datetime
    type: str = Field(description="A subject, a dot and what happened: 'mission.completed'.")
    data: dict[str, Any]
