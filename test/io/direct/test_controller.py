import socket
from contextlib import closing

import numpy as np
import pytest

from surefoot import Backend, Controller, DirectController, InputError, SurefootError
from surefoot.io.direct.channel import MOST_UNSENT, Channel
from surefoot.io.direct.drivers import Setup, open_backend
from surefoot.sim.plant import make_plant


class Simulated(Backend):
    def __init__(self, robot):
        self.plant = make_plant("mujoco", robot)
        self.readings, self.commands, self.objection, self.silent = [], [], None, False

    def read(self):
        if self.silent:
            return None
        self.plant.advance(self.commands[-1] if self.commands else None)
        self.readings.append(self.plant.read())
        return self.readings[-1]

    def write(self, command):
        self.commands.append(command)

    def refusal(self):
        return self.objection


def spin(controller, seconds):
    for _ in range(round(seconds / 0.002)):
        assert controller.spin_once()


def damps(command):
    return command.damping.all() and not (command.stiffness.any() or command.effort.any())


@pytest.fixture
def standing(humanoid):
    controller = DirectController(humanoid, Simulated(humanoid), autostart=True)
    spin(controller, 0.2)
    return controller


def test_it_gives_the_controllers_commands_and_a_log_ends(standing, humanoid):
    class Log(Backend):
        def read(self):
            if not readings:
                raise EOFError
            return readings.pop(0)

        def write(self, command):
            efforts.append(command.effort)

    readings, efforts, plain = list(standing.backend.readings), [], Controller(humanoid)
    expected = [plain.step(reading).effort for reading in readings]
    replay = DirectController(humanoid, Log(), autostart=True)
    while replay.spin_once():
        pass
    assert np.array_equal(efforts, expected) and np.any(efforts)


@pytest.mark.parametrize("autostart", [False, True])
def test_nothing_is_written_until_it_is_enabled(humanoid, autostart):
    backend = Simulated(humanoid)
    backend.objection = "the brakes are on"
    with DirectController(humanoid, backend, autostart=autostart) as controller:
        spin(controller, 0.05)
        with pytest.raises(SurefootError, match="brakes"):
            controller.enable()
        backend.objection, backend.stop_pressed = None, True
        spin(controller, 0.01)
        controller.release_stop()
        with pytest.raises(SurefootError, match="latched"):
            controller.enable()
        backend.stop_pressed = False
        controller.release_stop()
        spin(controller, 0.01)
        controller.close()
        assert not backend.commands
        controller.enable()
        spin(controller, 0.3)
        assert controller.mode == "active"
    assert damps(backend.commands[-1])


@pytest.mark.parametrize(("name", "value", "reason"), [("fault", "smoke", "smoke"), ("stop_pressed", True, "remote")])
def test_the_backend_damps_in_the_same_tick(standing, name, value, reason):
    setattr(standing.backend, name, value)
    standing.spin_once()
    assert damps(standing.backend.commands[-1]) and reason in standing.reason
    with pytest.raises(SurefootError):
        standing.enable()


@pytest.mark.parametrize("simulated_time", [False, True])
def test_missing_readings_end_in_damping_unless_time_stands_still(standing, simulated_time, monkeypatch):
    monkeypatch.setattr("surefoot.io.direct.controller.time.monotonic", iter(np.arange(0, 10, 0.01)).__next__)
    standing.backend.silent, standing.backend.simulated_time = True, simulated_time
    spin(standing, 0.04)
    monkeypatch.undo()
    assert damps(standing.backend.commands[-1]) != simulated_time


def test_sticks_steer_once_centred_and_prevail_over_a_timed_walk(humanoid, monkeypatch):
    backend, asked = Simulated(humanoid), []
    monkeypatch.setattr(Controller, "walk", lambda self, *velocity: asked.append(velocity))
    controller = DirectController(humanoid, backend, autostart=True)

    def after(sticks, seconds=0.01):
        backend.sticks = sticks
        spin(controller, seconds)
        return asked[-1] if asked else None

    assert after((1.0, 0.0, 0.0)) is None and after((0.0, 0.0, 0.0)) is None
    forward = after((1.0, 0.0, -1.0))
    controller.walk_for(0.05, 0.0, 0.1, 0.0)
    assert forward[0] > 0 > forward[2] and after((1.0, 0.0, -1.0)) == forward and not any(after((0.0, 0.0, 0.0)))
    controller.walk_for(0.05, 0.0, 0.1, 0.0)
    assert after((0.0, 0.0, 0.0), 0.04) == (0.0, 0.1, 0.0) and not any(after((0.0, 0.0, 0.0), 0.02))


def test_a_channel_never_waits_and_drops_only_what_is_expendable():
    sender, receiver = map(Channel, socket.socketpair())
    with closing(receiver):
        for number in range(100):
            sender.send((number, bytes(MOST_UNSENT // 20)), expendable=True)
        sender.send(("stop", b""))
        got = []
        while "stop" not in got:
            sender.receive()
            got += [message[0]] if (message := receiver.receive()) else []
        assert got[:-1] == list(range(len(got) - 1)) and 20 <= len(got) < 30
        sender.close()
        assert receiver.receive(30.0) is None and receiver.ended
        receiver.send("to nobody")


@pytest.mark.parametrize(
    ("driver", "cause"),
    [
        ("no_such_module_here:Arm", "cannot be imported"),
        ("missing.py:Arm", "does not exist"),
        ("surefoot.io.backend:Backends", "did you mean 'Backend'"),
        ("builtins:repr", "must give a surefoot.Backend"),
    ],
)
def test_a_bad_driver_is_named(humanoid, driver, cause):
    with pytest.raises(InputError, match=cause):
        open_backend(humanoid, Setup("humanoid", "", driver, "", 0, False, False, True, 0, 0.01))
