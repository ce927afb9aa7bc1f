"""TSID's balance controller, as a script for TSID's own Python, where Surefoot is not installed.

It reads one line of JSON that describes the robot, then answers each state (a line with q and v) with a line of
torques. On an empty line it solves all those states again, back to back, and answers with each one's seconds.
"""

import json
import os
import sys
from time import perf_counter
from typing import Any

import numpy as np
import pinocchio as pin
from tsid import tsid_pywrap as tsid

# The best that we found for it on Talos and G1. With softer contacts, its feet tip much sooner.
CONTACT_GAIN, POSTURE_GAIN = 300.0, 30.0
POSTURE_WEIGHT, FORCE_WEIGHT = 1e-3, 1e-5


class Balancer:
    """The usual stack: two rigid contacts and torque limits, then the centre of mass and a light posture task."""

    def __init__(self, setup: dict[str, Any]) -> None:
        model = _model(setup)
        # Joint arrays travel in the sender's order, which this Pinocchio need not share.
        self._order = np.array([model.joints[model.getJointId(name)].idx_v - 6 for name in setup["joints"]])
        stance = self._reordered(setup["stance"], 7)
        self._robot = robot = tsid.RobotWrapper(model, tsid.FLOATING_BASE_SYSTEM, False)
        self._problem = problem = tsid.InverseDynamicsFormulationAccForce("balance", robot, False)
        problem.computeProblemData(0.0, stance, np.zeros(model.nv))

        self._contacts = [self._add_contact(f"sole {i}", foot, setup) for i, foot in enumerate(setup["feet"])]
        self._com = tsid.TaskComEquality("com", robot)
        self._add_task(self._com, setup["gain"], robot.com(problem.data()), 1.0)
        self._posture = tsid.TaskJointPosture("posture", robot)
        self._add_task(self._posture, POSTURE_GAIN, stance[7:], POSTURE_WEIGHT)
        self._limits = tsid.TaskActuationBounds("limits", robot)
        limits = self._reordered(setup["effort_limits"], 0)
        self._limits.setBounds(-limits, limits)
        problem.addActuationTask(self._limits, 1.0, 0, 0.0)
        self._solver = tsid.SolverHQuadProgFast("solver")
        self._solver.resize(problem.nVar, problem.nEq, problem.nIn)
        self._torques = np.zeros(len(limits))

    def _reordered(self, values: list[float], root_size: int) -> np.ndarray:
        result = np.array(values)
        result[root_size + self._order] = values[root_size:]
        return result

    def _add_contact(self, name: str, foot: dict[str, Any], setup: dict[str, Any]) -> Any:
        half_size = np.c_[[*foot["half_size"], 0.0]]
        corners = np.array([[1, 1, -1, -1], [1, -1, 1, -1], [0, 0, 0, 0]]) * half_size
        normal = np.array([0.0, 0.0, 1.0])
        contact = tsid.Contact6d(name, self._robot, name, corners, normal, setup["friction"], 0.0, 5 * setup["weight"])
        _set_gain(contact, CONTACT_GAIN, 6)
        contact.setReference(self._robot.framePosition(self._problem.data(), self._robot.model().getFrameId(name)))
        self._problem.addRigidContact(contact, FORCE_WEIGHT)
        return contact

    def _add_task(self, task: Any, gain: float, reference: np.ndarray, weight: float) -> None:
        _set_gain(task, gain, len(reference))
        task.setReference(tsid.TrajectoryEuclidianConstant("reference", reference).computeNext())
        self._problem.addMotionTask(task, weight, 1, 0.0)

    def state(self, line: str) -> tuple[np.ndarray, np.ndarray]:
        """The configuration and velocity in a line, in this model's order."""
        configuration, velocity = json.loads(line)
        return self._reordered(configuration, 7), self._reordered(velocity, 6)

    def tick(self, configuration: np.ndarray, velocity: np.ndarray) -> None:
        """Where the QP has no solution, the last torques stay."""
        solution = self._solver.solve(self._problem.computeProblemData(0.0, configuration, velocity))
        if solution.status == 0:
            self._torques = self._problem.getActuatorForces(solution)

    def torques(self) -> list[float]:
        """Of the last tick, in the sender's order."""
        return self._torques[self._order].tolist()


def _set_gain(task: Any, gain: float, size: int) -> None:
    task.setKp(np.full(size, gain))
    task.setKd(np.full(size, 2 * np.sqrt(gain)))


def _model(setup: dict[str, Any]) -> pin.Model:
    whole = pin.buildModelFromXML(setup["urdf"], pin.JointModelFreeFlyer())
    configuration = pin.neutral(whole)
    for name, position in setup["held"].items():
        configuration[whole.joints[whole.getJointId(name)].idx_q] = position
    model = pin.buildReducedModel(whole, [whole.getJointId(name) for name in setup["held"]], configuration)
    for index, foot in enumerate(setup["feet"]):
        joint, placement = model.getJointId(foot["joint"]), pin.SE3(np.array(foot["placement"]))
        model.addFrame(pin.Frame(f"sole {index}", joint, 0, placement, pin.FrameType.OP_FRAME))
    return model


def _seconds(balancer: Balancer, configuration: np.ndarray, velocity: np.ndarray) -> float:
    start = perf_counter()
    balancer.tick(configuration, velocity)
    return perf_counter() - start


def main() -> None:
    """Answer lines until the input ends."""
    # TSID prints its warnings on stdout, so the answers get a descriptor of their own.
    with os.fdopen(os.dup(1), "w", buffering=1) as answers:
        os.dup2(2, 1)
        balancer = Balancer(json.loads(sys.stdin.readline()))
        states = []
        for line in sys.stdin:
            if line.strip():
                states.append(balancer.state(line))
                balancer.tick(*states[-1])
                print(json.dumps(balancer.torques()), file=answers)
            else:
                print(json.dumps([_seconds(balancer, *state) for state in states]), file=answers)


if __name__ == "__main__":
    main()
