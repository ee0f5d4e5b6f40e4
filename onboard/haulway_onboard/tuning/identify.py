"""From a logged drive to the lines of truck.toml that it supports."""

from typing import NamedTuple

from haulway.errors import InputError
from haulway.vehicle import Vehicle
from haulway_onboard.tuning import steering
from haulway_onboard.tuning.fits import Log
from haulway_onboard.tuning.pedals import pedal_response


class _Key(NamedTuple):
    """A value is given only if its standard error is within `doubt`: absolute, or else a share."""

    decimals: int
    doubt: float
    relative: bool
    needs: str


_ENGAGED = "a stretch driven by the autopilot"
_KEYS = {
    "steering.delay_s": _Key(2, 0.02, False, _ENGAGED),
    "steering.lag_s": _Key(2, 0.03, False, _ENGAGED),
    "steering.ratio": _Key(1, 0.015, True, "a drive through bends"),
    "steering.bias_rad": _Key(4, 0.001, False, "a longer drive"),
    "throttle.lag_s": _Key(2, 0.06, False, f"{_ENGAGED}, with changes of speed"),
    "brakes.lag_s": _Key(2, 0.08, False, f"{_ENGAGED}, with several brakings"),
    "brakes.max_force_kn": _Key(0, 0.06, True, f"{_ENGAGED}, with light and firm braking"),
    "brakes.dead_band": _Key(2, 0.015, False, f"{_ENGAGED}, with light and firm braking"),
}


class Identified(NamedTuple):
    """`tables` are those under `[vehicle]`."""

    tables: dict[str, dict[str, float]]
    warnings: list[str]

    def toml(self) -> str:
        return "\n".join(
            f"[vehicle.{table}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())
            for table, keys in self.tables.items()
        )


def identify(log: Log, vehicle: Vehicle, payload_kg: float | None = None) -> Identified:
    """`vehicle` is the configuration that the truck had during the drive."""
    of_steering = steering.timing(log, vehicle) | steering.geometry(log, vehicle)
    estimates = {f"steering.{key}": estimate for key, estimate in of_steering.items()}
    estimates |= pedal_response(log, vehicle, payload_kg)
    found = Identified({}, [])
    for name, (decimals, doubt, relative, needs) in _KEYS.items():
        estimate = estimates.get(name)
        if estimate and estimate.sigma <= doubt * (estimate.value if relative else 1):
            table, key = name.split(".")
            found.tables.setdefault(table, {})[key] = round(estimate.value, decimals) + 0.0
        else:
            found.warnings.append(f"{name} is left out: it needs {needs}")
    if not found.tables:
        raise InputError("the log shows too little driving: log a minute or more, through bends")
    return found
