"""What a person does to a simulated Unitree, as lines of text."""

from math import isfinite

import numpy as np

from surefoot.errors import InputError, no_such
from surefoot.io.unitree.codec import drives
from surefoot.io.unitree.remote import BUTTONS, remote_bytes
from surefoot.sim.unitree.robot import SimulatedUnitree

PUSH_TIME = 0.2
PRESS_TIME = 0.3
USAGE = {
    "lower": "",
    "lift": "",
    "push": "FORWARD LEFT",
    "sticks": "FORWARD LEFT TURN",
    "press": "BUTTON BUTTON",
    "fault": "JOINT CODE",
    "heat": "JOINT DEGREES",
    "battery": "PERCENT",
    "status": "",
}


class Console:
    """Each key of `USAGE` is a method, which takes those words."""

    def __init__(self, robot: SimulatedUnitree) -> None:
        self._robot = robot
        self._deflections: list[float] = [0.0, 0.0, 0.0]
        self._buttons: list[str] = []
        self._release_time = 0.0

    def obey(self, line: str) -> str:
        """Returns the robot's status. A faulty line raises `InputError`, and changes nothing."""
        name, *words = line.split() or ["status"]
        if (name := name.lower()) not in USAGE:
            raise InputError(no_such("action", name, USAGE))
        if len(words) != len(USAGE[name].split()):
            raise InputError(f"say: {name} {USAGE[name]}".strip())
        if name != "status":
            getattr(self, f"_{name}")(*words)
        return self._status()

    def update(self) -> None:
        """Call in every step: it lets go of the buttons."""
        if self._buttons and self._robot.plant.time > self._release_time:
            self._buttons = []
            self._send_remote()

    def _lower(self) -> None:
        self._wind(lifting=False)

    def _lift(self) -> None:
        self._wind(lifting=True)

    def _wind(self, lifting: bool) -> None:
        if self._robot.crane is None:
            raise InputError("this robot was started standing, without a crane")
        self._robot.crane.lifting = lifting

    def _push(self, *words: str) -> None:
        plant = self._robot.plant
        change = np.array([*(_number(word, -5, 5) for word in words), 0.0])
        plant.push(plant.robot.scale.mass * change / PUSH_TIME, PUSH_TIME)

    def _press(self, *words: str) -> None:
        names = {button.lower(): button for button in BUTTONS}
        if unknown := [word for word in words if word.lower() not in names]:
            raise InputError(no_such("button", unknown[0], BUTTONS))
        self._buttons, self._release_time = [names[word.lower()] for word in words], self._robot.plant.time + PRESS_TIME
        self._send_remote()

    def _fault(self, joint: str, code: str) -> None:
        motors = self._robot.boards.state["motor_state"]
        if "motorstate" not in motors.dtype.names:
            raise InputError(f"the messages of the {self._robot.motors.model.name} have no fault codes")
        motors["motorstate"][self._slot(joint)] = int(_number(code, 0, 2**32 - 1))

    def _heat(self, joint: str, degrees: str) -> None:
        self._robot.boards.state["motor_state"]["temperature"][self._slot(joint)] = int(_number(degrees, 1, 127))

    def _battery(self, percent: str) -> None:
        self._robot.boards.battery["soc"] = int(_number(percent, 0, 100))

    def _sticks(self, *words: str) -> None:
        self._deflections = [_number(word, -1, 1) for word in words]
        self._send_remote()

    def _send_remote(self) -> None:
        self._robot.boards.state["wireless_remote"] = list(remote_bytes(self._buttons, *self._deflections))

    def _slot(self, joint: str) -> int:
        motors = self._robot.motors
        slots = {motors.names[slot]: int(slot) for slot in motors.slots}
        if joint not in slots:
            raise InputError(no_such("joint", joint, slots))
        return slots[joint]

    def _status(self) -> str:
        robot, truth = self._robot, self._robot.plant.truth()
        if robot.boards.makers_command is not None:
            motors = "under the maker's controller"
        elif robot.command is None:
            motors = "held"
        else:
            motors = "driven" if drives(robot.command) else "damping" if robot.command.damping.any() else "limp"
        load = truth.foot_wrenches[:, 2].sum() / robot.plant.robot.scale.weight
        return (
            "{:.2f} s: centre of mass at {:.2f} {:.2f} {:.2f} m, ".format(truth.time, *truth.com_position)
            + f"{load:.0%} of the weight on the feet, {motors};"
            + f" {robot.boards.taken} commands taken, {robot.boards.ignored} ignored"
        )


def _number(word: str, low: float, high: float) -> float:
    try:
        value = float(word)
    except ValueError:
        value = float("nan")
    if not (isfinite(value) and low <= value <= high):
        raise InputError(f"{word!r} must be a number from {low:g} to {high:g}")
    return value
