"""Short simulated runs, and the same readings as other people's recorders would write them."""

from contextlib import closing
from dataclasses import replace
from functools import cache

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from surefoot.evaluation.odometry import run_odometry, swaying
from surefoot.io.recording.bag_writer import IMU, JOINTS, message
from surefoot.io.recording.options import RecordingOptions
from surefoot.io.recording.recorded_controller import RecordedController
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant

TYPES = get_typestore(Stores.ROS2_HUMBLE)
EPOCH = 1_800_000_000


@cache
def sway(robot):
    """Four seconds at 100 Hz, with foot sensors."""
    return run_odometry(robot, Conditions.real(3, foot_sensors=True), swaying, 4.0)


def record(robot, options, ticks, script=lambda tick, controller: None, autostart=True):
    """Returns the commands."""
    commands = []
    with closing(make_plant("mujoco", robot, Conditions(foot_sensors=True))) as plant:  # noqa: SIM117
        with RecordedController(robot, options, autostart) as controller:
            for tick in range(ticks):
                script(tick, controller)
                commands.append(controller.step(plant.read()))
                plant.advance(commands[-1] if controller.mode != "passive" else None)
    return commands


def whole(path):
    return RecordingOptions(str(path), flight_megabytes=0)


def csv_text(robot, readings, separator=","):
    names = [f"{kind}/{name}" for kind in ("position", "velocity") for name in robot.joint_names]
    names += [f"{sensor}/{axis}" for sensor in ("gyro", "accel") for axis in "xyz"]
    lines = [["time", *names, *(f"force_z/{foot.link}" for foot in robot.feet)]]
    for s in readings:
        lines.append(
            [f"{x:.6f}" for x in np.r_[s.time, s.position, s.velocity, s.gyro, s.accel, s.foot_wrenches[:, 2]]]
        )
    return "".join(separator.join(line) + "\n" for line in lines)


def write_bag(
    folder, robot, readings, storage="mcap", joints="/joint_states", imu="/imu/data", imu_clock=0, names=None
):
    """By the rosbags library, a topic at a time, with the joints in reverse order."""

    def header(time):
        sec, nanosec = divmod(round(time * 1e9) + EPOCH * 10**9, 10**9)
        return message("std_msgs/msg/Header", stamp=message("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec))

    def vector(values):
        return message("geometry_msgs/msg/Vector3", **dict(zip("xyz", values, strict=True)))

    def state(s):
        columns = {key: getattr(s, key)[::-1].copy() for key in ("position", "velocity", "effort")}
        return message(JOINTS, header=header(s.time), name=(names or robot.joint_names)[::-1], **columns)

    def sample(s):
        vectors = {"angular_velocity": vector(s.gyro), "linear_acceleration": vector(s.accel)}
        return message(IMU, header=header(s.time + imu_clock), **vectors)

    with Writer(folder, version=8, storage_plugin=StoragePlugin[storage.upper()]) as writer:
        for topic, kind, make in ((joints, JOINTS, state), (imu, IMU, sample))[: 1 + bool(imu)]:
            connection = writer.add_connection(topic, kind, typestore=TYPES)
            for s in readings:
                writer.write(connection, round(s.time * 1e9) + EPOCH * 10**9, TYPES.serialize_cdr(make(s), kind))
    return folder


def only_vertical(sensors):
    return replace(sensors, effort=None, foot_wrenches=sensors.foot_wrenches * [0, 0, 1, 0, 0, 0])
