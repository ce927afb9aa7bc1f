"""Start-up against real Gazebo when discovery's datagrams are lost."""

import signal
import time
from contextlib import closing

import numpy as np
from installed import needs_gazebo

from surefoot.sim.conditions import Conditions
from surefoot.sim.gazebo import names
from surefoot.sim.gazebo.install import find_gazebo
from surefoot.sim.gazebo.lockstep import Lockstep
from surefoot.sim.gazebo.messages import read_time
from surefoot.sim.gazebo.model import foot_pads
from surefoot.sim.gazebo.server import GazeboServer
from surefoot.sim.gazebo.world import world_text

pytestmark = needs_gazebo


def test_subscriptions_that_gazebo_missed_are_repeated(humanoid):
    gazebo, pads, torques = find_gazebo(), foot_pads(humanoid), np.zeros(28).tolist()
    with closing(GazeboServer(gazebo, world_text(humanoid, Conditions()))) as server:
        options = gazebo.transport.NodeOptions()
        options.partition = server.partition
        node, deadline = gazebo.transport.Node(options), time.monotonic() + 120
        while not {names.STATE_TOPIC, names.IMU_TOPIC, *map(names.pad_topic, pads)} <= set(node.topic_list()):
            assert time.monotonic() < deadline
            time.sleep(0.5)

        server.process.send_signal(signal.SIGSTOP)
        for _ in range(1000):
            node.topic_list()  # each sends a datagram, until the stopped server's socket is full
        with closing(Lockstep(gazebo, server, len(torques), pads, 0.001)) as world:
            server.process.send_signal(signal.SIGCONT)
            world.connect(torques)
            now = read_time(world.step(torques))
            assert now > 0.0025, "nothing was lost, so this test shows nothing"
            assert [read_time(message) for message in (world.imu(), *world.pad_wrenches())] == [now] * 3
