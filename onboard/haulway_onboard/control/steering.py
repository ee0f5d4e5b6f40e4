"""The default steering controller: an RLQR that looks past the delay and along the road."""

import math

import numpy as np

from haulway.compiled import compiled
from haulway.units import Array
from haulway.vehicle import Vehicle
from haulway_onboard.chassis import Chassis
from haulway_onboard.control import rlqr
from haulway_onboard.control.lateral_model import steady_turn
from haulway_onboard.control.situation import Situation
from haulway_onboard.control.steering_design import SLOWEST_MPS, steering_design
from haulway_onboard.exchange import TICK_S
from haulway_onboard.localization import motion

_PREVIEW_S = TICK_S * np.arange(41)
# A larger error is closed at a steady angle, so that joining a path does not saturate the steering.
_LARGEST_OFFSET_M = 0.3


class RobustSteering:
    """Regulates the difference between the truck and a steady turn on the path.

    The truck is taken where it will be when the command begins to act. The steady turn includes
    the observer's offsets, which gives integral action. Curvature changes ahead are fed forward.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._chassis = Chassis.nominal(vehicle)
        self._chassis_array = np.array(self._chassis)
        self._design = steering_design(vehicle)
        self._cost, self._gain = rlqr.converged(self._design.at(SLOWEST_MPS))
        self._speed_mps = SLOWEST_MPS

    def steer(self, situation: Situation) -> float:
        state, wheels, path = situation.motion.copy(), situation.wheels, situation.route.path
        angle_rad = wheels.angle_rad
        for span_s, next_rad in wheels.coming():
            motion.advance(state, self._chassis_array, angle_rad, next_rad, span_s)
            angle_rad = next_rad
        east_m, north_m, yaw_rad, speed_mps, slip, turn, front, rear, _, accel = state.tolist()
        foot = path.project(east_m, north_m, situation.place.s_m)

        speed_mps = max(speed_mps, SLOWEST_MPS)
        problem = self._design.at(speed_mps)
        if abs(speed_mps - self._speed_mps) > 1:  # engaged while rolling
            self._cost, self._gain = rlqr.converged(problem, self._cost)
        self._speed_mps = speed_mps
        rlqr.step(*problem, self._cost, self._gain)

        ahead_m = foot.s_m + _PREVIEW_S * np.maximum(
            speed_mps + accel / 2 * _PREVIEW_S, speed_mps / 2
        )
        curvatures = np.interp(ahead_m, path.knots_m, path.curvatures_1pm)
        # The path is the centre of gravity's; the model's turn is per metre at the rear axle.
        turns = curvatures / np.sqrt(np.maximum(1 - (self._chassis.rear_m * curvatures) ** 2, 0.5))
        slip_per_turn, steer_per_turn = steady_turn(self._chassis, speed_mps)
        steady_slip = slip_per_turn * turns[0] + rear
        steady_steer = steer_per_turn * turns[0] + rear - front
        command = math.tan(wheels.command_rad)
        error = np.array(
            [
                slip - steady_slip,
                turn - turns[0],
                min(max(foot.offset_m, -_LARGEST_OFFSET_M), _LARGEST_OFFSET_M),
                math.sin(yaw_rad - foot.yaw_rad + math.atan(steady_slip)),
                math.tan(angle_rad) - steady_steer,
                command - steady_steer,
            ]
        )
        step_m = speed_mps * TICK_S
        offset, heading = step_m**2 / 6, step_m / 2 - slip_per_turn
        push = -np.array([slip_per_turn, 1.0, offset, heading, steer_per_turn, steer_per_turn])
        feedforward = _preview(problem.system, problem.weights, self._cost, self._gain, push, turns)
        return math.atan(command + float(self._gain[0] @ error) + feedforward)


@compiled
def _preview(
    system: Array, weights: Array, cost: Array, gain: Array, push: Array, turns: Array
) -> float:
    """The optimal answer now to the coming changes in `turns`, each of which adds `push` to the
    error state."""
    states = len(push)
    pull, effort = np.zeros(states), weights[states, states]
    for i in range(states):
        for j in range(states):
            pull[i] += cost[i, j] * push[j]
            effort += system[i, states] * cost[i, j] * system[j, states]
    answer = 0.0
    for k in range(len(turns) - 1):
        through_input, earlier = 0.0, np.zeros(states)
        for i in range(states):
            through_input += system[i, states] * pull[i]
        answer -= through_input * (turns[k + 1] - turns[k]) / effort
        for j in range(states):
            earlier[j] = gain[0, j] * through_input
            for i in range(states):
                earlier[j] += system[i, j] * pull[i]
        pull = earlier
    return answer
