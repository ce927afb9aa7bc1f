"""Walks a centipede in MuJoCo and measures it there."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.ndimage import binary_closing

from surefoot.arrays import Array, Indices
from surefoot.centipede.layout import body_length
from surefoot.controller import Controller
from surefoot.evaluation.recording import Recording
from surefoot.evaluation.runner import play
from surefoot.evaluation.scenario import Scenario, Walk
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors
from surefoot.sim.conditions import Conditions
from surefoot.sim.mujoco.plant import MujocoPlant

SEGMENTS = 4, 40
"""The range that the shipped centipede allows."""
WARM_UP = 1.5
"""Seconds at the start of a walk that count toward neither its speed nor its cost."""
_HARD_CONTACT = 0.003  # s; the time constant of MuJoCo's usual contacts is 0.02
_PLANTED = 0.2  # of an even share of the weight
_SHORTEST_PHASE = 5  # samples


def shipped_centipede(segments: int = 8, pitch_joints: bool = False) -> Robot:
    """The shipped body with these options."""
    with TemporaryDirectory() as folder:
        config = Path(folder, "config.yaml")
        arguments = f"segments: {segments:d}, pitch_joints: {str(pitch_joints).lower()}"
        config.write_text(f"format_version: 1\nxacro_arguments: {{{arguments}}}\n", encoding="utf-8")
        return Robot.load("centipede", config)


class Harness:
    """Stands between a controller and its plant: cuts the drives of limp legs, and meters the others' work."""

    def __init__(self, controller: Controller, limp: Sequence[int] = ()) -> None:
        robot, self.controller = controller.robot, controller
        self.walk = controller.walk
        self._powered = np.ones(len(robot.joint_names))
        for foot in limp:
            self._powered[robot.active[robot.feet[foot].joints]] = 0.0
        self._time = 0.0
        self.work = 0.0
        """Positive mechanical work after the warm-up, J."""

    @property
    def state(self) -> object:
        """The controller's."""
        return self.controller.state

    def step(self, sensors: Sensors) -> Command:
        """The controller's step, while the joints' positive work is summed."""
        if sensors.time > WARM_UP and sensors.effort is not None:
            self.work += float(np.maximum(sensors.effort * sensors.velocity, 0.0).sum()) * (sensors.time - self._time)
        self._time = sensors.time
        command, on = self.controller.step(sensors), self._powered
        return replace(
            command, effort=on * command.effort, stiffness=on * command.stiffness, damping=on * command.damping
        )


@dataclass(frozen=True)
class Trial:
    """A walk, and the joints' positive work after the warm-up, J."""

    recording: Recording
    work: float

    @property
    def speed(self) -> float:
        """Of the centre of mass after the warm-up, as the crow flies, in body lengths a second."""
        seconds = self.recording.truths[-1].time - WARM_UP
        return self._distance() / seconds / body_length(self.recording.robot) if seconds > 0 else 0.0

    @property
    def cost_of_transport(self) -> float:
        """Work over weight and distance."""
        return self.work / (self.recording.robot.scale.weight * max(self._distance(), 1e-9))

    @property
    def odometry_error(self) -> float:
        """At the end, as a share of the way that the head went."""
        true = self.recording.true("base_position")
        way = np.linalg.norm(np.diff(true[::-100], axis=0), axis=1).sum()  # in long chords, which leave out the sway
        return float(np.linalg.norm(self.recording.estimates[-1].base_position - true[-1]) / way)

    def foothold_errors(self, backward: bool = False) -> Array:
        """For each step after the warm-up, its distance from the nearest foothold of the leg ahead, in leg lengths."""
        robot = self.recording.robot
        steps = [footholds(self.recording, foot) for foot in range(len(robot.feet))][:: -1 if backward else 1]
        errors = []
        for ahead, own in zip(steps, steps[2:], strict=False):
            for time, *place in own[own[:, 0] > WARM_UP]:
                with suppress(ValueError):  # the leg ahead is out of use
                    errors.append(np.linalg.norm(ahead[ahead[:, 0] < time, 1:] - place, axis=1).min())
        return np.array(errors) / robot.scale.leg_length

    def _distance(self) -> float:
        com = self.recording.between(WARM_UP, np.inf).true("com_position")
        return float(np.linalg.norm((com[-1] - com[0])[:2])) if len(com) else 0.0


def stances(recording: Recording, foot: int) -> Indices:
    """The samples from and up to which a foot was down. A brief loss of its load does not count as a step."""
    robot = recording.robot
    loads = np.array([truth.foot_wrenches[foot, 2] for truth in recording.truths])
    loaded = loads > _PLANTED * robot.scale.weight / len(robot.feet)
    down = loaded | binary_closing(loaded, np.ones(_SHORTEST_PHASE))
    spans = np.flatnonzero(np.diff(np.r_[0, down, 0])).reshape(-1, 2)
    return spans[spans[:, 1] - spans[:, 0] >= _SHORTEST_PHASE]


def footholds(recording: Recording, foot: int) -> Array:
    """For each stance of a foot: when it began, and the mean of where the sole was."""
    soles = np.array([truth.sole_positions[foot] for truth in recording.truths])
    rows = [[recording.truths[start].time, *soles[start:end].mean(axis=0)] for start, end in stances(recording, foot)]
    return np.reshape(rows, (-1, 4))


def walk(
    controller: Controller, speed: float, seconds: float, yaw_rate: float = 0.0,
    conditions: Conditions | None = None, limp: Sequence[int] = (), hard_floor: bool = False,
) -> Trial:  # fmt: skip
    """From rest, asking for `speed` body lengths a second. The controller is not told which feet's legs are `limp`."""
    robot, harness = controller.robot, Harness(controller, limp)
    events = (Walk(0.0, speed * body_length(robot), 0.0, yaw_rate),)
    scenario = Scenario("walks", seconds, events, conditions=conditions or Conditions())
    plant = MujocoPlant(robot, scenario.conditions)
    if hard_floor:
        plant.model.geom_solref[:, 0] = _HARD_CONTACT
    return Trial(play(robot, scenario, plant, harness), harness.work)
