"""How much road one recording may hold."""

import numpy as np

from haulway.errors import InputError
from haulway.fitting.results import Place
from haulway.fitting.trace import Trace
from haulway.recording import Recording

MAX_PART_LENGTH_M = 50_000.0
MAX_RECORDING_LENGTH_M = 1_000_000.0

# A road of exactly the limit measures a little longer through its noise and the grid's scale.
_LENGTH_ALLOWANCE = 1.002
_QUICK_TO_CLEAN = 20_000


class TooLongError(InputError):
    """A recording past a length limit. `stretches` counts its parts as far as known unfitted."""

    def __init__(self, message: str, stretches: int) -> None:
        super().__init__(message)
        self.stretches = stretches


def check_lengths(recording: Recording, stretches: list[Trace]) -> None:
    lengths_m = [stretch.length_m for stretch in stretches]
    for stretch, length_m in zip(stretches, lengths_m, strict=True):
        if length_m > MAX_PART_LENGTH_M * _LENGTH_ALLOWANCE:
            raise TooLongError(
                f"the road from {Place.of(recording, stretch.waypoints[0])} runs for "
                f"{length_m / 1000:.1f} km, and the limit for a segment is "
                f"{MAX_PART_LENGTH_M / 1000:.0f} km: split the file",
                len(stretches),
            )
    if sum(lengths_m) > MAX_RECORDING_LENGTH_M:
        raise _too_long_in_all(sum(lengths_m), len(stretches))


def check_scale(recording: Recording) -> None:
    """Refuse at once what no cleaning could bring within the limit. Wild points don't count."""
    steps_m = np.hypot(np.diff(recording.easting_m), np.diff(recording.northing_m))
    if (
        len(steps_m) > _QUICK_TO_CLEAN
        and np.median(steps_m) * len(steps_m) > MAX_RECORDING_LENGTH_M
    ):
        raise _too_long_in_all(recording.length_m, len(np.unique(recording.track)))


def _too_long_in_all(length_m: float, stretches: int) -> TooLongError:
    return TooLongError(
        f"the recording covers {length_m / 1000:.0f} km, and the limit is "
        f"{MAX_RECORDING_LENGTH_M / 1000:.0f} km: split the file",
        stretches,
    )
