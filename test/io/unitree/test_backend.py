"""The backend and its watchdog over real DDS, against a robot's boards that the test steps by hand."""

import time
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest
from unitree_bodies import h1, needs_cyclone

from surefoot import Command, ModelError, Sensors, UnitreeBackend
from surefoot.io.unitree import backend as module
from surefoot.io.unitree import messages
from surefoot.io.unitree.motor_map import MotorMap
from surefoot.ros.transport.domains import private_domain

pytestmark = needs_cyclone
STIFF, DAMPED = Command(*np.ones((5, 29))), Command(*np.zeros((4, 29)), np.ones(29))


class Bench:
    def __init__(self, robot, boards, backend, domain):
        self.boards, self.backend, self.domain = boards, backend, domain
        self.sensors = Sensors.at_rest(robot.standing_pose)

    def send(self, spoil=lambda packet: packet):
        self.sensors = replace(self.sensors, time=self.sensors.time + 0.002)
        self.boards.send(spoil(self.boards.fill(self.sensors)), self.sensors.time)

    def exchange(self, command=None):
        self.send()
        reading = self.backend.read()
        if command is not None:
            self.backend.write(command)
        return reading

    def heard(self, timeout=0.0):
        return [self.boards.decode([packet]) for packet in self.boards.await_packets(timeout)]

    def until(self, done):
        deadline = time.monotonic() + 60
        while not (result := done()):
            assert time.monotonic() < deadline
        return result

    def refusal(self):
        """The boards answer the motion_switcher while the backend waits."""
        self.backend._switcher._pause = self.boards.serve
        return self.backend.refusal()


@contextmanager
def bench(robot, urdf_of=None):
    from surefoot.sim.unitree.boards import Boards

    with ExitStack() as cleanup:
        domain = cleanup.enter_context(private_domain())
        boards = cleanup.enter_context(closing(Boards(MotorMap(robot), domain)))
        backend = cleanup.enter_context(UnitreeBackend(urdf_of or robot, "lo", domain, simulated_time=True))
        yield Bench(robot, boards, backend, domain)


@pytest.fixture
def g1(example_robot, monkeypatch):
    monkeypatch.setattr(module, "LISTENING_TIME", 0.0)
    with bench(example_robot("g1_29dof_rev_1_0")) as opened:
        yield opened


def test_readings_are_checked_and_each_is_answered_once(g1):
    assert "no sound rt/lowstate" in g1.refusal()
    g1.send(lambda packet: packet[:-4] + bytes(4))
    assert g1.backend.read().time == 0.002  # a simulator without a CRC
    assert g1.exchange().position == pytest.approx(g1.sensors.position)
    for spoil in (lambda packet: packet[:80] + b"\x07" + packet[81:], lambda packet: packet[:-4] + bytes(4)):
        g1.send(spoil)
        assert g1.backend.read() is None
    assert g1.backend.health()[0].values["wrong_crcs"] == 2 and g1.refusal() is None and not g1.heard()
    g1.exchange(STIFF)
    g1.boards.send(g1.boards.state.packet(), 0.0)
    assert g1.backend.read() is None and len(g1.heard()) == 1 and g1.boards.ignored == 0


def test_it_is_refused_while_others_command_or_a_motor_is_faulty(g1, monkeypatch):
    from surefoot.io.unitree.bus import Bus

    g1.boards.makers_command = STIFF
    g1.exchange()
    assert "'ai' runs" in g1.refusal()
    g1.boards.makers_command = None
    with closing(Bus("lo", g1.domain)) as stranger:
        writer = stranger.writer(messages.COMMAND_TOPIC, messages.HG_COMMAND)
        monkeypatch.setattr(module, "QUIET_TIME", 1e3)
        writer.write(messages.Message(messages.HG_COMMAND).sealed())
        assert "another program" in g1.refusal()
    g1.heard()
    for _ in range(20):
        g1.exchange(DAMPED)
    assert len(g1.heard(0.1)) == 1, "it must not fight the other sender, and nor must its watchdog"
    monkeypatch.setattr(module, "QUIET_TIME", 0.0)
    assert g1.refusal() is None
    g1.boards.state["motor_state"]["motorstate"][3] = 2
    g1.exchange()
    assert "left_knee_joint reports the fault 0x2" in g1.refusal()


def test_the_watchdog_damps_for_a_silent_controller_and_is_no_stranger(g1):
    for _ in range(50):
        g1.exchange()
    assert not g1.heard(0.1), "nothing arms it but our own commands"
    g1.exchange(STIFF)
    g1.heard()
    damping = g1.until(lambda: (g1.exchange(), g1.heard(0.01))[1])[0]
    assert damping.damping.all() and not (damping.stiffness.any() or damping.effort.any())
    g1.sensors.time += 1.0
    g1.exchange(STIFF)
    assert "no command went out" in g1.backend.fault and not any(entry.stiffness.any() for entry in g1.heard())
    g1.exchange(DAMPED)
    assert g1.backend.fault is None
    g1.backend._watchdog.process.kill()
    g1.backend._watchdog.process.wait()
    g1.exchange(DAMPED)
    assert "watchdog" in g1.backend.fault


def test_ankles_that_are_reported_as_motors_are_only_damped(g1):
    g1.boards.state["mode_pr"] = 1
    g1.exchange(STIFF)
    assert not g1.heard()[0].stiffness.any()
    g1.boards.state["mode_pr"], g1.boards.state["mode_machine"] = 0, 4
    with pytest.raises(ModelError, match="wrong motor count"):
        g1.exchange()


def test_a_robot_of_the_other_protocol_is_named(example_robot, tmp_path):
    with bench(h1().load(tmp_path), urdf_of=example_robot("g1_29dof_rev_1_0")) as opened:
        with pytest.raises(ModelError, match="wrong model.*unitree_go"):
            opened.until(opened.exchange)
        assert not opened.heard()


def test_two_robots_in_one_domain_are_refused(g1, monkeypatch):
    from surefoot.sim.unitree.boards import Boards

    monkeypatch.setattr(module, "QUIET_TIME", 1e3)
    with closing(Boards(g1.boards._motors, g1.domain)) as other:
        g1.exchange()
        other.send(other.fill(g1.sensors), 0.0)
        assert g1.backend.read() is not None and g1.backend.fault is None
        g1.exchange()
        assert "more than one robot" in g1.backend.fault
