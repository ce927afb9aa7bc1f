"""Joint states that several publishers share between them."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState

from surefoot.ros.transport.joints import JointStateDecoder

SPEED = 2.0


class Drivers:
    """Every joint turns at one speed, so that a merged reading can be checked against its stamp."""

    def __init__(self, robot):
        self.decoder, self.names = JointStateDecoder(robot, None), robot.joint_names
        self.left, self.right = ([self.names[joint] for joint in robot.active[foot.joints]] for foot in robot.feet)
        self.legs = self.left + self.right
        self.upper = [name for name in self.names if name not in self.legs]
        self.readings = []

    def send(self, names, milliseconds, clock_offset=0):
        message = JointState(name=names, position=[SPEED * milliseconds / 1e3] * len(names))
        message.velocity = [SPEED] * len(names)
        message.header.stamp.sec, message.header.stamp.nanosec = 5 + clock_offset, milliseconds * 10**6
        if reading := self.decoder.decode(serialize_message(message)):
            self.readings.append(((reading[0] - 5 * 10**9) // 10**6, reading[1]))

    def assert_whole_at(self, times, tolerance=1e-9):
        assert [time for time, _ in self.readings] == list(times)
        for time, (position, _) in self.readings:
            assert position == pytest.approx(SPEED * time / 1e3, abs=tolerance)


@pytest.mark.parametrize("parts", ["legs upper", "upper legs", "left upper right"])
def test_parts_with_one_stamp_make_one_reading(humanoid, parts):
    drivers = Drivers(humanoid)
    for time in range(0, 20, 2):
        for part in parts.split():
            drivers.send(getattr(drivers, part), time)
    drivers.assert_whole_at(range(0, 20, 2))


@pytest.mark.parametrize(("period", "due"), [(2, range(2, 40, 2)), (1, [1, *range(2, 40, 2)])])
def test_parts_that_take_turns_are_answered_at_up_to_500_hz(humanoid, period, due):
    drivers = Drivers(humanoid)
    for turn, time in enumerate(range(0, 40, period)):
        drivers.send(drivers.upper if turn % 2 else drivers.legs, time)
    drivers.assert_whole_at(due)


def test_a_slow_part_on_another_clock_serves_until_it_stops(humanoid):
    drivers = Drivers(humanoid)
    for time in range(0, 400, 2):
        if time % 20 == 0 and time <= 200:
            drivers.send(drivers.upper, time, clock_offset=1000)
        drivers.send(drivers.legs, time)
    lost = {name for name, value in zip(drivers.names, drivers.readings[-1][1][0], strict=True) if np.isnan(value)}
    assert lost == set(drivers.upper) and len(drivers.readings) == 200
    del drivers.readings[105:]
    drivers.assert_whole_at(range(0, 210, 2), tolerance=0.02 * SPEED)


def test_joints_that_nobody_sends_are_missing_from_the_second_message_on(humanoid):
    drivers = Drivers(humanoid)
    for time in (0, 2):
        drivers.send(drivers.legs, time)
    ((_, (position, _)),) = drivers.readings
    assert np.isnan(position).sum() == len(drivers.upper)


def test_a_hand_joins_the_bodys_next_reading(humanoid):
    drivers = Drivers(humanoid)
    hand = [name for index, name in enumerate(drivers.names) if index not in humanoid.active]
    body = [name for name in drivers.names if name not in hand]
    for names, time in ((body, 0), (hand, 1), (body, 2), (body, 4)):
        drivers.send(names, time)
    del drivers.readings[0]
    drivers.assert_whole_at([2, 4])
