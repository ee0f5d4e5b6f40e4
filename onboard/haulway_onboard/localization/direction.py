"""Which way the truck moves. J1939 wheel speed has no sign, and a truck can roll back in gear."""

import math

# The truck can change direction between two readings only below this speed.
_TURNING_POINT_MPS = 0.15
_DECIDING_M = 0.12


class Direction:
    """`sign` is the gear's until the antenna has moved far enough from a halt to tell."""

    def __init__(self) -> None:
        self.sign = 1.0
        self._halt: tuple[float, float] | None = None

    def update(
        self, wheel_mps: float, in_reverse: bool, east_m: float, north_m: float, yaw_rad: float
    ) -> None:
        if wheel_mps < _TURNING_POINT_MPS:
            self.sign, self._halt = -1.0 if in_reverse else 1.0, (east_m, north_m)
        elif self._halt is None:
            self._halt = east_m, north_m
        else:
            east, north = east_m - self._halt[0], north_m - self._halt[1]
            ahead_m = east * math.cos(yaw_rad) + north * math.sin(yaw_rad)
            if abs(ahead_m) > _DECIDING_M + wheel_mps / 2:
                self._halt = east_m, north_m
            if abs(ahead_m) > _DECIDING_M and wheel_mps < 2:
                self.sign = math.copysign(1.0, ahead_m)
