"""What the identifications share: stretches of a log, lagged signals, and a fit with its doubt."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from haulway.compiled import compiled
from haulway.units import Array

Log = Mapping[str, Array]

_LONGEST_STEP_S = 0.25
_FEWEST_WINDOWS = 10
_SUBSTEPS = 10


class Estimate(NamedTuple):
    """`sigma` is the standard error, were the misses independent."""

    value: float
    sigma: float


def windows(time_s: Array, usable: NDArray[np.bool_], rows: int) -> tuple[NDArray[np.intp], ...]:
    """First and last rows of spans of `rows` steps, all usable and with no gap in time."""
    step_s = np.diff(time_s, prepend=time_s[0] - _LONGEST_STEP_S / 2)
    broken = np.cumsum(~(usable & (step_s > 0) & (step_s < _LONGEST_STEP_S)))
    first = np.arange(0, len(time_s) - rows, rows)
    first = first[usable[first] & (broken[first + rows] == broken[first])]
    return first, first + rows


def integral(time_s: Array, rate: Array, first: NDArray[np.intp], last: NDArray[np.intp]) -> Array:
    total = np.append(0.0, np.cumsum(np.nan_to_num((rate[1:] + rate[:-1]) / 2 * np.diff(time_s))))
    return np.asarray(total[last] - total[first])


def fit(
    misses: Callable[[Array], Array], bounds: Sequence[tuple[float, float, float]], noise: float
) -> list[Estimate] | None:
    """Robust least squares. `bounds` are each parameter's lowest, first and highest value.
    None if there is too little to fit."""
    lowest, start, highest = np.array(bounds).T
    start = np.clip(start, lowest, highest)
    if len(misses(start)) < _FEWEST_WINDOWS + len(bounds):
        return None
    ranges = highest - lowest
    found = least_squares(
        misses, start, bounds=(lowest, highest), x_scale=ranges, loss="soft_l1", f_scale=3 * noise
    )
    scatter = max(float(np.sqrt(np.mean(found.fun**2))), noise / 10)
    # What the log does not excite is as doubtful as its whole range.
    information = found.jac.T @ found.jac / scatter**2 + np.diag(ranges**-2.0)
    sigmas = np.sqrt(np.diag(np.linalg.inv(information)))
    return [Estimate(*pair) for pair in zip(found.x.tolist(), sigmas.tolist(), strict=True)]


@compiled
def response(
    time_s: Array, command: Array, at_s: Array, delay_s: float, lag_s: float, rate: float
) -> Array:
    """How a delay and a rate-limited lag answer held commands, at the rising times `at_s`."""
    answer = np.empty(len(at_s))
    value, clock_s, acting = command[0], min(time_s[0], at_s[0]), 0
    for i in range(len(at_s)):
        while clock_s < at_s[i]:
            while acting + 1 < len(time_s) and time_s[acting + 1] + delay_s <= clock_s:
                acting += 1
            until_s = at_s[i]
            if acting + 1 < len(time_s):
                until_s = min(until_s, time_s[acting + 1] + delay_s)
            span_s = (until_s - clock_s) / _SUBSTEPS
            for _ in range(_SUBSTEPS):
                moved = (value - command[acting]) * np.expm1(-span_s / lag_s)
                value += min(max(moved, -rate * span_s), rate * span_s)
            clock_s = until_s
        answer[i] = value
    return answer
