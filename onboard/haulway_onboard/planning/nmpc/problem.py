"""The speed planner's optimal control problem, and its optimality residual F(U, x).

The state is distance s and speed v; the input u is traction per unit mass, in N/kg. U holds, for
each stage, u, the slack input and the multiplier of the constraint
(u − centre)² + slack² = radius², which keeps u within its bounds. The stage cost is

    J1  effort/2 · (a + g sin β)²               J4  exp(overspeed · (v − limit))
    J2  tracking/2 · (v − reference)²           J5  exp(power · engine power / rated power)
    J3  exp(cornering · (v² κ − allowed))       J6  braking · the part of −u that needs the brakes

less `slack` times the slack input. J1 to J5 are the paper's. Each stage sees the road as a value
and a slope about its own anchor, where the previous plan put it.
"""

import math

from haulway.compiled import compiled
from haulway.units import Array

STAGES = 20
STAGE_S = 0.5

INPUT, SLACK, MULTIPLIER = range(3)
UNKNOWNS_PER_STAGE = 3

# Entries of `model`: the weights, then the truck.
EFFORT, TRACKING, CORNERING, OVERSPEED, POWER, BRAKING, SLACK_REWARD = range(7)
LATERAL_ACCEL, ROLLING, DRAG, ROTATING_SHARE, POWER_SCALE, ENGINE_DRAG = range(7, 13)
MODEL_SIZE = 13

# Columns of `road`, which has a row per stage. A quantity's slope follows it. `FREE` is the
# retardation that J6 does not count: the engine's drag, and a slowing that the road demands.
ANCHOR, GRAVITY, CURVATURE, REFERENCE, LIMIT, CENTRE, RADIUS, FREE = 0, 1, 3, 5, 7, 9, 10, 11
ROAD_COLUMNS = 12

# Columns of `plan`, which has a row per stage and one for the end.
DISTANCE, SPEED, ACCEL = range(3)

ROLLING_DOUBLES_AT_MPS = 576.0
# J6's slope rises smoothly from nothing to its weight across this much braking.
BRAKE_ONSET_N_PER_KG = 0.4
BRAKE_ONSET_LEAD = 0.35
# Past this exponent a penalty goes on as a parabola, so that a wild guess cannot overflow.
STEEPEST_EXPONENT = 4.0
_STEEPEST_SLOPE = math.exp(STEEPEST_EXPONENT)
_CLOSEST_TO_BOUND = 1e-9


@compiled
def predict(unknowns: Array, model: Array, road: Array, plan: Array) -> None:
    """Fill `plan` from its first row's distance and speed, by Euler steps."""
    s, v = plan[0, DISTANCE], plan[0, SPEED]
    for k in range(STAGES):
        gravity = road[k, GRAVITY] + road[k, GRAVITY + 1] * (s - road[k, ANCHOR])
        resistance = model[ROLLING] * (1 + v / ROLLING_DOUBLES_AT_MPS) + model[DRAG] * v * v
        accel = unknowns[UNKNOWNS_PER_STAGE * k + INPUT] - resistance - gravity
        s, v = s + STAGE_S * v, v + STAGE_S * accel
        plan[k, ACCEL], plan[k + 1, DISTANCE], plan[k + 1, SPEED] = accel, s, v


@compiled
def residual(unknowns: Array, model: Array, road: Array, plan: Array, out: Array) -> None:
    """F: for each stage, the Hamiltonian's derivatives by input and slack, and the constraint."""
    predict(unknowns, model, road, plan)
    costate_s = costate_v = 0.0
    for k in range(STAGES - 1, -1, -1):
        at = UNKNOWNS_PER_STAGE * k
        u, slack, multiplier = unknowns[at + INPUT], unknowns[at + SLACK], unknowns[at + MULTIPLIER]
        ahead, v, accel = plan[k, DISTANCE] - road[k, ANCHOR], plan[k, SPEED], plan[k, ACCEL]
        gravity = road[k, GRAVITY] + road[k, GRAVITY + 1] * ahead
        curvature = road[k, CURVATURE] + road[k, CURVATURE + 1] * ahead
        reference = road[k, REFERENCE] + road[k, REFERENCE + 1] * ahead
        limit = road[k, LIMIT] + road[k, LIMIT + 1] * ahead
        engine_force = u + model[ROTATING_SHARE] * accel

        # Each cost's derivative by its own argument.
        effort = model[EFFORT] * (accel + gravity)
        tracking = model[TRACKING] * (v - reference)
        cornering = _penalty_slope(model[CORNERING], v * v * curvature - model[LATERAL_ACCEL])
        overspeed = _penalty_slope(model[OVERSPEED], v - limit)
        power = _penalty_slope(model[POWER] * model[POWER_SCALE], engine_force * v)
        onset = _brake_onset(u, road[k, FREE])
        braking = model[BRAKING] * onset * onset * (3 - 2 * onset)

        by_accel = effort + power * v * model[ROTATING_SHARE] + costate_v
        accel_by_v = -model[ROLLING] / ROLLING_DOUBLES_AT_MPS - 2 * model[DRAG] * v
        by_v = tracking + 2 * cornering * v * curvature + overspeed + power * engine_force
        by_v += by_accel * accel_by_v + costate_s
        by_s = (effort - by_accel) * road[k, GRAVITY + 1] - tracking * road[k, REFERENCE + 1]
        by_s += cornering * v * v * road[k, CURVATURE + 1] - overspeed * road[k, LIMIT + 1]

        off_centre = u - road[k, CENTRE]
        out[at + INPUT] = by_accel + power * v - braking + multiplier * off_centre
        out[at + SLACK] = multiplier * slack - model[SLACK_REWARD]
        out[at + MULTIPLIER] = (off_centre**2 + slack**2 - road[k, RADIUS] ** 2) / 2
        costate_s += STAGE_S * by_s
        costate_v += STAGE_S * by_v


@compiled
def fill_scaling(unknowns: Array, model: Array, road: Array, plan: Array, scaling: Array) -> None:
    """For each stage, the inverse of its own 3×3 block of ∂F/∂U, by rows.

    It brings every row of F to the unit of its unknown, and leaves GMRES only the coupling
    between stages to resolve.
    """
    for k in range(STAGES):
        at = UNKNOWNS_PER_STAGE * k
        u, slack, multiplier = unknowns[at + INPUT], unknowns[at + SLACK], unknowns[at + MULTIPLIER]
        v, off_centre = plan[k, SPEED], u - road[k, CENTRE]
        weight = model[POWER] * model[POWER_SCALE]
        power = _penalty_slope(weight, (u + model[ROTATING_SHARE] * plan[k, ACCEL]) * v)
        onset = _brake_onset(u, road[k, FREE])
        stiffness = model[EFFORT] + multiplier + 2 * model[TRACKING] * STAGE_S**2
        stiffness += weight * power * (v * (1 + model[ROTATING_SHARE])) ** 2
        stiffness += model[BRAKING] * 6 * onset * (1 - onset) / BRAKE_ONSET_N_PER_KG

        by_input, by_slack = off_centre / stiffness, slack / multiplier
        pivot = 1 / (off_centre * by_input + slack * by_slack)
        scaling[k, 0] = 1 / stiffness - by_input * by_input * pivot
        scaling[k, 1] = scaling[k, 3] = -by_input * by_slack * pivot
        scaling[k, 2] = by_input * pivot
        scaling[k, 4] = 1 / multiplier - by_slack * by_slack * pivot
        scaling[k, 5] = by_slack * pivot
        scaling[k, 6], scaling[k, 7], scaling[k, 8] = by_input * pivot, by_slack * pivot, -pivot


@compiled
def project(unknowns: Array, model: Array, road: Array, closest: Array) -> None:
    """Put each input inside its bounds, on the branch with a positive slack and multiplier.

    `closest` is how near to a bound each stage may come, as a share of the radius. It becomes a
    tenth of the gap that is left: Newton's steps are slow to leave a bound once pressed to it.
    """
    for k in range(STAGES):
        at = UNKNOWNS_PER_STAGE * k
        centre, radius = road[k, CENTRE], road[k, RADIUS]
        reach = (1 - closest[k]) * radius
        off_centre = min(max(unknowns[at + INPUT] - centre, -reach), reach)
        unknowns[at + INPUT] = centre + off_centre
        unknowns[at + SLACK] = math.sqrt(radius**2 - off_centre**2)
        unknowns[at + MULTIPLIER] = model[SLACK_REWARD] / unknowns[at + SLACK]
        closest[k] = max((1 - abs(off_centre) / radius) / 10, _CLOSEST_TO_BOUND)


@compiled
def _brake_onset(u: float, free: float) -> float:
    return min(max((-u - free) / BRAKE_ONSET_N_PER_KG + BRAKE_ONSET_LEAD, 0.0), 1.0)


@compiled
def _penalty_slope(weight: float, excess: float) -> float:
    """The derivative of exp(weight · excess)."""
    exponent = weight * excess
    if exponent > STEEPEST_EXPONENT:
        return weight * _STEEPEST_SLOPE * (1 + exponent - STEEPEST_EXPONENT)
    return weight * math.exp(exponent)
