from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pinocchio as pin
import pytest
from policy_files import write_network, write_unitree

from surefoot import InputError, Sensors
from surefoot.evaluation.gauntlet.peer import Peer
from surefoot.evaluation.gauntlet.policies import load_policy
from surefoot.sim.conditions import Conditions
from surefoot.sim.plant import make_plant

REAL = Conditions.real(self_collision=False)
RANDOM = np.random.default_rng(0)


def reading(robot, time):
    position, velocity = RANDOM.normal(size=(2, len(robot.joint_names)))
    return Sensors(time, position, velocity, None, RANDOM.normal(size=3), np.zeros(3))


def tilted_peer(file, robot):
    """With the direction of gravity that it should see."""
    plant = make_plant("mujoco", robot, REAL)
    truth = replace(plant.truth(), base_rotation=pin.exp3(np.array([0.2, -0.3, 0.5])))
    plant.truth = lambda: truth
    gravity = (truth.base_rotation @ plant.flaws.rotation_imu_to_link).T @ [0.0, 0.0, -1.0]
    return Peer(load_policy(file, robot), robot, plant, REAL), gravity


def test_unitrees_policy_gets_its_observation_at_50_hz_in_its_own_order(humanoid, tmp_path):
    matrix, order = RANDOM.normal(size=(9 + 3 * 28, 28)), RANDOM.permutation(28)
    peer, gravity = tilted_peer(write_unitree(tmp_path, matrix, joint_ids_map=order.tolist()), humanoid)
    listed = [joint.get("name") for joint in ElementTree.fromstring(humanoid.urdf).findall("joint")]
    motors = np.array([humanoid.joint_names.index(name) for name in listed if name in humanoid.joint_names])
    joints, action = motors[order], np.zeros(28)
    peer.walk(0.7, 0.1, -0.2)
    for tick in range(25):
        sensors = reading(humanoid, tick * 0.002)
        if tick % 10 == 0:
            state = sensors.position[joints] - 0.1, sensors.velocity[joints]
            action = np.r_[sensors.gyro, gravity, 0.7, 0.1, -0.2, np.ravel(state), action] @ matrix
        command = peer.step(sensors)
        assert command.position[joints] == pytest.approx(0.1 + 0.5 * action, rel=1e-3, abs=1e-3)
    assert command.stiffness[motors].tolist() == list(range(10, 38)) and not command.effort.any()


def test_holosomas_policy_gets_its_observation_and_its_clock(example_robot, tmp_path):
    robot, matrix = example_robot("g1_29dof_rev_1_0"), 0.05 * RANDOM.normal(size=(100, 29))
    names = robot.joint_names[::-1]
    file = write_network(tmp_path / "holosoma.onnx", matrix, dof_names=names, kp=[40.0] * 29, kd=[2.0] * 29)
    (peer, gravity), rest, action = tilted_peer(file, robot), load_policy(file, robot).rest_pose, np.zeros(29)
    assert rest[names.index("right_knee_joint")] == 0.669 and rest[names.index("waist_yaw_joint")] == 0.0
    steps = [(0.0, [0.5, 0.5]), (0.5, [0.0, 0.5]), (0.5, [0.02, 0.52]), (0.5, [0.04, 0.54]), (0.0, [0.5, 0.5])]
    for tick, (speed, turns) in enumerate(steps):
        peer.walk(speed, 0.0, speed / 2)
        sensors, phases = reading(robot, tick * 0.02), 2 * np.pi * np.array(turns)
        joints = np.r_[sensors.position[::-1] - rest, 0.05 * sensors.velocity[::-1]]
        observed = np.r_[action, 0.25 * sensors.gyro, speed / 2, speed, 0, np.cos(phases), joints, gravity]
        action = np.r_[observed, np.sin(phases)] @ matrix
        assert peer.step(sensors).position[::-1] == pytest.approx(rest + 0.25 * action, abs=1e-4)


@pytest.mark.parametrize(
    ("shape", "changes", "cause"),
    [
        ((96, 29), {}, "is for 29 joints, and humanoid has 28"),
        ((95, 28), {}, "takes 95 inputs, not the 93"),
        ((93, 28), {"damping": [1.0]}, "28 numbers are wanted"),
        ((93, 28), {"actions": {"JointPositionAction": {"clip": [-1, 1]}}}, "clips an action"),
        ((93, 28), {"actions": None}, "deploy.yaml does not describe a policy"),
        ((93, 28), {"observations": {"height_scan": {}}}, "no supported observation 'height_scan'"),
    ],
)
def test_a_policy_that_does_not_fit_is_refused(humanoid, tmp_path, shape, changes, cause):
    with pytest.raises(InputError, match=cause):
        tilted_peer(write_unitree(tmp_path, np.zeros(shape), **changes), humanoid)[0].step(reading(humanoid, 0.0))


def test_other_files_are_refused(humanoid, example_robot, tmp_path):
    def holosoma(name, joints):
        return write_network(tmp_path / name, np.eye(2), dof_names=joints, kp=[1] * len(joints), kd=[1] * len(joints))

    (tmp_path / "text.onnx").write_text("not a network")
    for file, cause in [
        (write_network(tmp_path / "bare.onnx", np.eye(2)), "has no joint names"),
        (tmp_path / "gone.onnx", "is not a file"),
        (tmp_path / "text.onnx", "cannot load"),
        (holosoma("other.onnx", humanoid.joint_names), "not for the G1"),
        (holosoma("g1.onnx", example_robot("g1_29dof_rev_1_0").joint_names), "do not share the joints 'l_ankle"),
    ]:
        with pytest.raises(InputError, match=cause):
            load_policy(file, humanoid)


def test_an_imu_that_is_not_on_the_root_link_is_refused(humanoid, tmp_path):
    with pytest.raises(InputError, match="set imu_link"):
        tilted_peer(write_unitree(tmp_path, np.zeros((93, 28))), replace(humanoid, imu_link="r_wrist"))
