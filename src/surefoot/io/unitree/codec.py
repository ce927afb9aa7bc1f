"""From a robot's state messages to `Sensors`, and from a `Command` to its packets."""

import numpy as np

from surefoot.io.unitree.messages import COMMANDS, PITCH_AND_ROLL, Message
from surefoot.io.unitree.motor_map import MotorMap
from surefoot.signals import Command, Sensors
from surefoot.wbc.gains import resting_damping

LONGEST_STEP = 0.01
"""A longer gap between readings moves a held joint no further, s."""


class StateDecoder:
    """Reads whatever `state` holds. Joints without a motor stay at the stance."""

    def __init__(self, motors: MotorMap, state: Message) -> None:
        joints = self._joints = len(motors.robot.joint_names)
        self._rest = np.zeros(3 * joints + 6)
        self._rest[:joints] = motors.robot.standing_pose
        columns = [state.places(state["motor_state"][field])[motors.slots] for field in ("q", "dq", "tau_est")]
        imu = [state.places(state["imu_state"][field]) for field in ("gyroscope", "accelerometer")]
        self._floats, self._sources = state.floats, np.concatenate([*columns, *imu])
        self._targets = np.concatenate([*(motors.joints + row * joints for row in range(3)), 3 * joints + np.arange(6)])

    def decode(self, time: float) -> Sensors:
        """A new reading, stamped with this time."""
        values, joints = self._rest.copy(), self._joints
        values[self._targets] = self._floats[self._sources]
        position, velocity, effort = values[:joints], values[joints : 2 * joints], values[2 * joints : -6]
        return Sensors(time, position, velocity, effort, values[-6:-3], values[-3:])


class CommandEncoder:
    """`held` are the slots of motors whose joint the URDF has fixed: they are led to zero, and held there."""

    def __init__(self, motors: MotorMap, state: Message, held: list[int]) -> None:
        model, joints, self._held = motors.model, len(motors.robot.joint_names), np.array(held, int)
        message = self._message = Message(COMMANDS[model.protocol])
        if model.protocol == "hg":
            message["mode_pr"], message["mode_machine"] = PITCH_AND_ROLL, state["mode_machine"]
        else:
            message["head"], message["level_flag"] = (0xFE, 0xEF), 0xFF  # low-level control
        table = {slot: motor for slot in (*motors.slots, *held) if (motor := model.motors[slot])}
        message["motor_cmd"]["mode"][list(table)] = [motor.mode for motor in table.values()]
        self._columns = [message["motor_cmd"][field] for field in ("q", "dq", "tau", "kp", "kd")]
        self._places = np.concatenate([message.places(column)[motors.slots] for column in self._columns])
        self._sources = np.concatenate([motors.joints + row * joints for row in range(5)])
        self._gains = np.array([table[slot].holding_gains for slot in held]).reshape(-1, 2).T
        self._measured, self._speed = state["motor_state"]["q"], motors.robot.settings.stance_speed
        self._targets = np.zeros(len(held))
        self._time: float | None = None
        zeros = np.zeros(joints)
        self.damping = self.encode(Command(zeros, zeros, zeros, zeros, resting_damping(motors.robot)), 0.0)
        """A packet that is safe in any pose."""

    def encode(self, command: Command, time: float) -> bytes:
        """The packet, with its checksum. `time` is the reading's."""
        rows = command.position, command.velocity, command.effort, command.stiffness, command.damping
        self._message.floats[self._places] = np.concatenate(rows)[self._sources]
        if len(self._held):
            self._hold(command, time)
        return self._message.sealed()

    def _hold(self, command: Command, time: float) -> None:
        driven = drives(command)
        if self._time is None:
            self._targets = np.nan_to_num(self._measured[self._held].astype(float), posinf=0.0, neginf=0.0)
        else:
            step = self._speed * min(max(time - self._time, 0.0), LONGEST_STEP)
            self._targets -= np.minimum(np.maximum(self._targets, -step), step)
        self._time = time if driven else None
        position, _, _, stiffness, damping = self._columns
        position[self._held], stiffness[self._held] = self._targets, driven * self._gains[0]
        damping[self._held] = (driven or command.damping.any()) * self._gains[1]


def drives(command: Command) -> bool:
    """Whether it does more than damp."""
    return bool(np.count_nonzero(command.stiffness) or np.count_nonzero(command.effort))
