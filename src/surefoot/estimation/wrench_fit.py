"""Splits the generalised force that the drives do not explain between the feet and one external wrench.

Each leg's torques measure its foot's wrench. What is left in the root's six equations is the push. A least-squares
fit joins the two, so that straight knees and short legs still give an answer; eliminating each foot on its own keeps
the cost linear in the feet.
"""

import numpy as np

from surefoot.arrays import Array, Indices
from surefoot.compiled import tick_kernel
from surefoot.dynamics.algebra import cross, put, solve_in_place, subtract, take
from surefoot.dynamics.spatial import origin, root_wrench_about, velocity_at


@tick_kernel
def fit_wrenches(
    unexplained: Array, motion_axes: Array, soles_to_odom: Array, com: Array, legs: Indices,
    torque_weight: float, foot_weights: Array, measured: Array, sensor_weights: Array, external_variances: Array,
    wrenches: Array,
) -> None:  # fmt: skip
    """Fill `wrenches`: a row for each foot, about its sole, then the push, about the centre of mass."""
    feet, centre = len(legs), take(com, 0)
    imbalance, spread = np.zeros((6, 1)), np.zeros((6, 6))
    force, torque = root_wrench_about(motion_axes, unexplained, centre)
    for axis in range(3):
        imbalance[axis, 0], imbalance[3 + axis, 0] = force[axis], torque[axis]
    for axis in range(6):
        spread[axis, axis] = external_variances[axis]

    # Per foot: six columns for how an imbalance corrects its wrench, and one for the wrench by its own evidence.
    solved = np.zeros((feet, 6, 7))
    column, to_centre = np.empty(6), np.zeros((6, 6))
    for foot in range(feet):
        sole = origin(soles_to_odom[foot])
        information, evidence = np.zeros((6, 6)), solved[foot]
        for entry in legs[foot]:
            if entry >= 0:
                put(column, 0, velocity_at(motion_axes[entry], sole))
                put(column, 3, take(motion_axes[entry], 3))
                for i in range(6):
                    evidence[i, 6] += torque_weight * column[i] * unexplained[entry]
                    for j in range(6):
                        information[i, j] += torque_weight * column[i] * column[j]
        lever = subtract(centre, sole)
        put(to_centre[3], 0, cross(lever, (1.0, 0.0, 0.0)))
        put(to_centre[4], 0, cross(lever, (0.0, 1.0, 0.0)))
        put(to_centre[5], 0, cross(lever, (0.0, 0.0, 1.0)))
        for i in range(6):
            to_centre[i, i] = 1.0
            information[i, i] += foot_weights[foot, i] + sensor_weights[i]
            evidence[i, 6] += sensor_weights[i] * measured[foot, i]
            for j in range(6):
                evidence[j, i] = to_centre[i, j]
        solve_in_place(information, evidence)
        for i in range(6):
            for k in range(6):
                imbalance[i, 0] -= to_centre[i, k] * evidence[k, 6]
                for j in range(6):
                    spread[i, j] += to_centre[i, k] * evidence[k, j]

    solve_in_place(spread, imbalance)
    for i in range(6):
        wrenches[feet, i] = external_variances[i] * imbalance[i, 0]
        for foot in range(feet):
            wrenches[foot, i] = solved[foot, i, 6]
            for j in range(6):
                wrenches[foot, i] += solved[foot, i, j] * imbalance[j, 0]
