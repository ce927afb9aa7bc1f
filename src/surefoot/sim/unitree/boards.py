"""The robot's end of the protocol: its motor board, its battery and the maker's controller, on loopback."""

import json
import time

import numpy as np

from surefoot.errors import ModelError
from surefoot.io.unitree import messages, motion_switcher
from surefoot.io.unitree.bus import Bus
from surefoot.io.unitree.codec import CommandEncoder
from surefoot.io.unitree.messages import Message
from surefoot.io.unitree.motor_map import MotorMap
from surefoot.io.unitree.network import LOOPBACK
from surefoot.signals import Command, Sensors

ROOM_TEMPERATURE = 30
CELLS, CELL_MILLIVOLTS = 13, 3900
MAKERS_MODE = "ai"
UNKNOWN_CALL = 3203
"""The code with which Unitree's servers refuse one."""


class Boards:
    """Like a robot's, they ignore a command with a wrong CRC, mode or `mode_machine`. Tests may edit `state`."""

    def __init__(self, motors: MotorMap, domain: int) -> None:
        protocol, self._motors = motors.model.protocol, motors
        self.state, self._command = Message(messages.STATES[protocol]), Message(messages.COMMANDS[protocol])
        self._modes = np.array([motor.mode if motor else 0 for motor in motors.model.motors])[motors.slots]
        self.state["motor_state"]["mode"][motors.slots] = self._modes
        self.state["motor_state"]["temperature"][motors.slots] = ROOM_TEMPERATURE
        if motors.model.variants:
            if not motors.variants():
                raise ModelError(f"no {motors.model.name} is built with the {len(motors.slots)} joints of this URDF")
            self.state["mode_machine"] = motors.variants()[0]
        self.battery = Message(messages.HG_BATTERY) if protocol == "hg" else self.state["bms_state"]
        self.battery["soc"], self.battery["cell_vol"][:CELLS] = 90, CELL_MILLIVOLTS
        self.taken = self.ignored = 0
        """Counts of the commands of others."""
        self.makers_command: Command | None = None
        """What the maker's controller sends, until it is released."""
        self._encoder = CommandEncoder(motors, self.state, [])
        self._columns = [self.state["motor_state"][field] for field in ("q", "dq", "tau_est")]
        self._imu = self.state["imu_state"]["gyroscope"], self.state["imu_state"]["accelerometer"]
        self._epoch = time.time_ns()
        bus = self._bus = Bus(LOOPBACK, domain)
        self._states = bus.writer(messages.STATE_TOPIC, self.state.struct)
        self._commands = bus.reader(messages.COMMAND_TOPIC, self._command.struct, depth=16)
        self._makers_commands = bus.writer(messages.COMMAND_TOPIC, self._command.struct)
        self._batteries = bus.writer(messages.BATTERY_TOPIC, messages.HG_BATTERY) if protocol == "hg" else None
        self._requests = bus.reader(motion_switcher.REQUEST_TOPIC, messages.REQUEST, depth=16)
        self._responses = bus.writer(motion_switcher.RESPONSE_TOPIC, messages.RESPONSE)

    def fill(self, sensors: Sensors) -> bytes:
        """The packet for a reading. Its attitude is left at zero: Surefoot does not use it."""
        for column, row in zip(self._columns, (sensors.position, sensors.velocity, sensors.effort), strict=True):
            column[self._motors.slots] = 0.0 if row is None else row[self._motors.joints]
        self._imu[0][:], self._imu[1][:] = sensors.gyro, sensors.accel
        self.state["tick"] = round(1e3 * sensors.time) % 2**32
        return self.state.sealed()

    def send(self, packet: bytes, robot_time: float) -> None:
        """Stamped by the robot's clock, which falls behind the wall's when the machine is too slow for it."""
        self._states.write(packet, self._epoch + round(1e9 * robot_time))
        if self.makers_command is not None:
            self._makers_commands.write(self._encoder.encode(self.makers_command, robot_time))

    def await_packets(self, timeout: float) -> list[bytes]:
        """The commands that have come, after waiting up to `timeout` seconds for the first."""
        return [sample.packet for sample in self._commands.take_all(timeout)]

    def decode(self, packets: list[bytes]) -> Command | None:
        """The newest valid one. Joints without a motor get nothing."""
        newest, command, slots = None, self._command, self._motors.slots
        for packet in packets:
            if not (command.load(packet).intact and self._addressed_to_us()):
                self.ignored += 1
                continue
            rows = np.zeros((5, len(self._motors.robot.joint_names)))
            for row, field in zip(rows, ("q", "dq", "tau", "kp", "kd"), strict=True):
                row[self._motors.joints] = command["motor_cmd"][field][slots]
            if np.isfinite(rows).all():
                newest, self.taken = Command(*rows), self.taken + 1
            else:
                self.ignored += 1
        return newest

    def serve(self) -> None:
        """Call ten times a second: the battery's message, and the `motion_switcher`."""
        if self._batteries is not None:
            self._batteries.write(self.battery.packet())
        while sample := self._requests.take():
            request, response = Message(messages.REQUEST).load(sample.packet), Message(messages.RESPONSE)
            if request["api_id"] == motion_switcher.RELEASE_MODE:
                self.makers_command = None
            elif request["api_id"] != motion_switcher.CHECK_MODE:
                response["code"] = UNKNOWN_CALL
            response["id"], response["api_id"] = request["id"], request["api_id"]
            response["data"] = json.dumps({"form": "0", "name": "" if self.makers_command is None else MAKERS_MODE})
            self._responses.write(response.packet())

    def close(self) -> None:
        """Leave the network."""
        self._bus.close()

    def _addressed_to_us(self) -> bool:
        command = self._command
        if self._motors.model.protocol == "hg":
            header = command["mode_machine"] == self.state["mode_machine"] and not command["mode_pr"]
        else:
            header = command["head"].tolist() == [0xFE, 0xEF] and command["level_flag"] == 0xFF
        return bool(header and (command["motor_cmd"]["mode"][self._motors.slots] == self._modes).all())
