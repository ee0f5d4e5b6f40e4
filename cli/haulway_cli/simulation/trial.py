"""What is to be simulated: a road, a truck as configured, and the truck as it really is."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from haulway.path import Path
from haulway.protocol import Mission, SpeedLimit
from haulway_onboard.settings import GnssSettings, Limits, Profile, Settings
from haulway_simulator import Ground, SimulatedTruck, TimedFault, TruckSpec, seeded_spec
from haulway_simulator.mine import EPSG

_ANTENNA = "antenna_forward_m", "antenna_left_m", "antenna_up_m", "heading_offset_deg"


def simulated_settings() -> Settings:
    """The default truck, with its antenna where the simulator puts it: high and off centre."""
    return Settings(gnss=GnssSettings(**{name: getattr(TruckSpec, name) for name in _ANTENNA}))


def spec_of(settings: Settings, seed: int | None = None) -> TruckSpec:
    """The truck that `settings` describe, or with a seed one that differs from it by chance."""
    vehicle, gnss = settings.vehicle, settings.gnss
    spec = TruckSpec.from_vehicle(vehicle) if seed is None else seeded_spec(vehicle, seed)
    mounting = {name: getattr(gnss, name) for name in _ANTENNA}
    return replace(spec, **mounting, gnss_latency_s=gnss.latency_s)


def with_limits(settings: Settings, **changes: float | None) -> Settings:
    limits = Limits.model_validate(settings.limits.model_dump() | changes)
    return settings.model_copy(update={"limits": limits})


@dataclass(frozen=True)
class Trial:
    """Without a `spec`, the truck is just as `settings` describe it. The autopilot is never told
    the payload."""

    path: Path
    epsg: int = EPSG
    settings: Settings = field(default_factory=simulated_settings)
    spec: TruckSpec | None = None
    ground: Ground | None = None
    payload_kg: float = 35_000.0
    profile: Profile = Profile.DEFAULT
    seed: int = 0
    faults: Sequence[TimedFault] = ()
    speed_limits: Sequence[SpeedLimit] = ()
    authority_m: float | None = None
    start_m: float = 0.0
    start_mps: float = 0.0

    def mission(self) -> Mission:
        return Mission(
            id=1,
            run_id=1,
            epsg=self.epsg,
            path=self.path.to_data(),
            speed_limits=list(self.speed_limits),
            authority_m=self.authority_m,
        )

    def truck(self) -> SimulatedTruck:
        spec = self.spec or spec_of(self.settings)
        ground = self.ground or Ground.along(self.path, seed=self.seed)
        start = self.path.point_at(self.start_m)[:3]
        return SimulatedTruck(
            spec, ground, self.epsg, *start, self.payload_kg, self.seed, self.start_mps
        )
