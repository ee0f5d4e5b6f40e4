"""Constants, conversions and the array type. Everything inside Haulway is SI."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

GRAVITY_MPS2 = 9.81
KMH_PER_MPS = 3.6
RADPS_PER_RPM = math.tau / 60


def wrap_angle(angle_rad: float) -> float:
    """The same direction, within [−π, π)."""
    return (angle_rad + math.pi) % math.tau - math.pi


def clamp(value: float, low: float, high: float) -> float:
    """`value` held within its bounds. NaN stays NaN, so that a later check can see it."""
    return low if value < low else high if value > high else value
