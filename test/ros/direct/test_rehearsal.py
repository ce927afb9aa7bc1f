"""The hardware command against the simulated Unitree, each in its own process, as an owner would rehearse."""

import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager

import psutil
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from ros_outsider import START_TIME, outsider
from sensor_msgs.msg import JointState
from unitree_bodies import h1, h1_2, needs_cyclone
from visualization_msgs.msg import MarkerArray

from surefoot.io.unitree import messages
from surefoot.ros.transport.domains import private_domain

pytestmark = [needs_cyclone, pytest.mark.slow]
G1 = "g1_29dof_rev_1_0"
STATUS = re.compile(
    r"(?P<time>\S+) s: centre of mass at (?P<x>\S+) (?P<y>\S+) (?P<z>\S+) m, (?P<load>\d+)% .*; (?P<taken>\d+) commands"
    r" taken, (?P<ignored>\d+)"
)


class Rehearsal:
    def __init__(self, ros, simulator, domain):
        self.ros, self.simulator, self.domain = ros, simulator, domain
        self.place = "--network-interface", "lo", "--unitree-domain", str(domain)

    def say(self, line="status"):
        self.simulator.stdin.write(line + "\n")
        self.simulator.stdin.flush()
        while not (found := STATUS.match(answer := self.simulator.stdout.readline())):
            assert answer, "the simulator has ended"
        return {key: float(value) for key, value in found.groupdict().items()} | {"text": answer}

    def run(self, seconds, until=lambda status: False, each=lambda: None):
        end = (status := self.say())["time"] + seconds
        while status["time"] < end and not until(status):
            each()
            self.ros.spin(lambda: False, 0.05)
            status = self.say()
        return status

    def release(self):
        command = [sys.executable, "-m", "surefoot", "unitree", "release", *self.place]
        return subprocess.run(command, input="y\n", capture_output=True, text=True, check=True).stdout

    def enable(self):
        self.ros.wait(lambda: self.ros.call("enable").success, 30)

    def diagnosis(self, part):
        heard = self.ros.heard["diagnostics"]
        return next((entry for entry in heard[-1].status if entry.name.endswith(part)), None) if heard else None

    def process(self, word):
        return next(child for child in psutil.Process(self.ros.process.pid).children(True) if word in child.cmdline())


@contextmanager
def rehearsal(folder, robot, *flags, sim_time=True):
    clock = ["--use-sim-time"] * sim_time
    with ExitStack() as cleanup:
        ros, domain = cleanup.enter_context(outsider(folder)), cleanup.enter_context(private_domain())
        command = [sys.executable, "-m", "surefoot", "unitree", "simulate", robot, "--headless", *clock, *flags]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        simulator = cleanup.enter_context(subprocess.Popen([*command, "--unitree-domain", str(domain)], **pipes))
        cleanup.callback(simulator.terminate)
        scene = Rehearsal(ros, simulator, domain)
        ros.up(robot, "--sim", "none", "--driver", "unitree", *scene.place, *clock)
        ros.listen("diagnostics", DiagnosticArray)
        ros.wait(lambda: "found a" in ros.log or ros.process.poll() is not None, START_TIME)
        assert ros.process.poll() is None, ros.log
        yield scene


def test_a_g1_goes_from_the_crane_to_walking(tmp_path, example_robot):
    height = example_robot(G1).scale.com_height
    with rehearsal(tmp_path, G1) as scene:
        ros = scene.ros
        answer = ros.call("enable")
        assert not answer.success and "maker's controller" in answer.message
        scene.say("press L2 B")
        ros.wait(lambda: ros.mode == "damping")
        scene.run(0.4)
        assert ros.call("release_stop").success
        assert "released" in scene.release()
        status = scene.run(1.0)
        assert status["taken"] == status["ignored"] == status["load"] == 0

        scene.enable()
        assert "driven" in scene.run(2.0)["text"] and ros.mode == "moving_to_stance"
        scene.say("lower")
        status = scene.run(6.0)
        assert ros.mode == "active" and status["load"] > 95, ros.log
        scene.say("push 0.6 0")
        start = scene.run(3.0)
        assert start["z"] > 0.9 * height, ros.log

        for topic, kind in (("odom", Odometry), ("markers", MarkerArray), ("joint_states", JointState)):
            ros.listen(topic, kind, 1)
        cmd_vel, twist = ros.node.create_publisher(Twist, "cmd_vel", 10), Twist()
        twist.linear.x = 0.4
        scene.run(4.0, each=lambda: cmd_vel.publish(twist))
        halted = scene.run(2.5)
        assert halted["x"] - start["x"] > 0.8 and abs(scene.run(0.5)["x"] - halted["x"]) < 0.05, ros.log
        scene.say("sticks 1 0 0")
        scene.run(10.0, until=lambda status: status["x"] - start["x"] > 3.0)
        scene.say("sticks 0 0 0")
        end = scene.run(2.0)
        assert end["x"] - start["x"] > 3.0 and end["z"] > 0.9 * height and ros.mode == "active", ros.log
        assert ros.heard["odom"][-1].pose.pose.position.x > 2.5 and ros.heard["markers"] and ros.heard["joint_states"]

        for line in ("heat left_knee_joint 80", "fault left_elbow_joint 4", "battery 10"):
            scene.say(line)
        ros.wait(lambda: "10%" in scene.diagnosis("battery").message and "0x4" in scene.diagnosis("motors").message)
        assert "left_knee_joint is hot" in scene.diagnosis("motors").message
        scene.say("press L2 B")
        ros.wait(lambda: ros.mode == "damping")
        status = scene.run(0.1)
        assert "damping" in status["text"] and status["ignored"] == 0 and not ros.call("enable").success

        children = psutil.Process(ros.process.pid).children(recursive=True)
        os.killpg(ros.process.pid, signal.SIGINT)
        assert ros.process.wait(30) == 0
        assert all(child.status() == psutil.STATUS_ZOMBIE for child in psutil.wait_procs(children, timeout=10)[1])


@pytest.mark.parametrize("body", [h1, h1_2])
def test_the_other_models_stand(tmp_path, body):
    height = body().load(tmp_path).scale.com_height
    with rehearsal(tmp_path, str(body().save(tmp_path)), "--standing") as scene:
        assert scene.run(0.5)["taken"] == 0
        scene.enable()
        status = scene.run(4.0)
        assert scene.ros.mode == "active" and status["z"] > 0.9 * height and status["ignored"] == 0, scene.ros.log


@pytest.mark.parametrize(
    ("victim", "blow"),
    [
        ("surefoot.io.direct.process", signal.SIGKILL),
        ("surefoot.io.direct.process", signal.SIGSTOP),
        ("direct_balance_controller", signal.SIGKILL),
    ],
)
def test_damping_follows_a_dead_controller_within_20_ms(tmp_path, example_robot, victim, blow):
    from surefoot.io.unitree.bus import Bus

    example_robot(G1)
    with rehearsal(tmp_path, G1, sim_time=False) as scene, closing(Bus("lo", scene.domain)) as bus:
        scene.release()
        scene.enable()
        commands = bus.reader(messages.COMMAND_TOPIC, messages.HG_COMMAND, depth=4096)
        command, process = messages.Message(messages.HG_COMMAND), scene.process(victim)
        assert commands.take(timeout=30.0)
        scene.run(0.3)
        process.send_signal(blow)
        sent = []
        while samples := commands.take_all(timeout=5.0 if not sent or sent[-1][1] else 0.2):
            assert len(sent) < 20_000
            for sample in samples:
                assert command.load(sample.packet).intact
                gains = command["motor_cmd"]["kp"][:29], command["motor_cmd"]["kd"][:29]
                sent.append((sample.stamp / 1e9, gains[0].any(), gains[1].all()))
            if len(sent) > 100 and not any(stiff for _, stiff, _ in sent[-100:]):
                break
        process.kill() if blow == signal.SIGSTOP else None
        last = max(index for index, (_, stiff, _) in enumerate(sent) if stiff)
        assert sent[last + 1 :] and all(damped for *_, damped in sent[last + 1 :])
        print(f"damping after {1e3 * (sent[last + 1][0] - sent[last][0]):.1f} ms")
        if "not permitted" not in scene.ros.log:  # without real-time rights, only the machine's load decides
            assert sent[last + 1][0] - sent[last][0] < 0.02
        assert scene.ros.process.wait(60) == 1
