"""What the fleet's core knows, and the effects through which it acts. Times are monotonic."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from haulway.protocol import Blocker, Command, Mission, MissionProgress, Order, Status
from haulway.telemetry import Mode
from haulway_backend.alarms.conditions import Condition
from haulway_backend.missions.schemas import MissionState
from haulway_backend.topics import FleetReply


@dataclass
class Task:
    """An open mission. `order` is None until it has a route. It is `offered` before it is sent."""

    id: int
    truck_id: int | None
    order: Mission | None
    state: MissionState = MissionState.QUEUED
    reason: str = ""
    offered: bool = False

    @property
    def started(self) -> bool:
        return self.state in (MissionState.RUNNING, MissionState.PAUSED)

    def is_on_board(self, progress: MissionProgress | None) -> bool:
        """Ids alone could be those of a database that the truck knew before this one."""
        if progress is None or self.order is None or not self.offered:
            return False
        if progress.arrived and self.state == MissionState.QUEUED:
            return False
        same_length = abs(progress.length_m - self.order.path.knots_m[-1]) < 0.1
        return same_length and (progress.id, progress.run_id) == (self.id, self.order.run_id)


@dataclass
class Sent:
    """The last order of its kind. A repeat keeps its id until the truck has answered."""

    command_id: str
    order: Order
    again_s: float
    answered: bool = False


@dataclass
class Waiting:
    """Callers who wait for a truck to confirm."""

    deadline_s: float
    request_ids: list[str] = field(default_factory=list)

    def replies(self, refusals: Sequence[Blocker]) -> list[FleetReply]:
        return [FleetReply(request_id, tuple(refusals)) for request_id in self.request_ids]


@dataclass
class TruckState:
    """`status` is the last one heard, at `heard_s`. `queue` starts with the mission at hand."""

    id: int
    heard_s: float
    connection: str | None = None
    status: Status | None = None
    queue: list[Task] = field(default_factory=list)
    recording_id: int | None = None
    stop_wanted: bool = False
    sent: dict[str, Sent] = field(default_factory=dict)
    engaging: Waiting | None = None
    stopping: Waiting | None = None
    refusal: str = ""
    conditions: dict[str, Condition] = field(default_factory=dict)
    refused_until_s: dict[str, float] = field(default_factory=dict)

    @property
    def task(self) -> Task | None:
        return self.queue[0] if self.queue else None

    @property
    def driving(self) -> bool:
        return self.status is not None and self.status.mode in (Mode.AUTONOMOUS, Mode.STOPPING)


@dataclass(frozen=True)
class Send:
    """With `after_commit`, not before every earlier effect is stored."""

    truck_id: int
    command: Command
    after_commit: bool


@dataclass(frozen=True)
class SaveMission:
    """`fault` is the code of what holds its truck."""

    id: int
    state: MissionState
    reason: str
    offered: bool
    fault: str | None


@dataclass(frozen=True)
class SaveStop:
    truck_id: int
    wanted: bool


@dataclass(frozen=True)
class SaveAlarms:
    """All the conditions that a truck has now."""

    truck_id: int
    conditions: tuple[Condition, ...]


Save = SaveMission | SaveStop | SaveAlarms
Effect = Send | FleetReply | Save
