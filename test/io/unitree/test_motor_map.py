import numpy as np
import pytest
from unitree_bodies import h1, h1_2

from surefoot import Command, ModelError
from surefoot.io.unitree import messages
from surefoot.io.unitree.codec import CommandEncoder, StateDecoder
from surefoot.io.unitree.motor_map import MotorMap


@pytest.fixture(scope="module")
def g1(example_robot):
    return MotorMap(example_robot("g1_29dof_rev_1_0"))


def reported(slots, protocol="hg", warm=True):
    state = messages.Message(messages.STATES[protocol])
    state["motor_state"]["dq"][list(slots)] = 0.01
    state["motor_state"]["temperature"][list(slots)] = 30 * warm
    return state


def test_slots_are_those_of_unitrees_examples(g1, tmp_path):
    assert [g1.names[slot] for slot in (0, 3, 11, 14, 18, 28)] == [
        *("left_hip_pitch_joint", "left_knee_joint", "right_ankle_roll_joint", "waist_pitch_joint"),
        *("left_elbow_joint", "right_wrist_yaw_joint"),
    ]
    big, old = MotorMap(h1_2().load(tmp_path)), MotorMap(h1().load(tmp_path))
    assert (big.model.name, len(big.slots), old.model.name, len(old.slots)) == ("H1-2", 27, "H1", 19)
    assert [big.names[slot] for slot in (0, 12, 17)] == ["left_hip_yaw_joint", "torso_joint", "left_wrist_roll_joint"]
    assert [old.names.get(slot) for slot in (0, 7, 9, 10, 12)] == [
        *("right_hip_roll_joint", "left_hip_yaw_joint", None, "left_ankle_joint", "right_shoulder_pitch_joint")
    ]


def test_another_robot_is_an_unknown_model(humanoid):
    with pytest.raises(ModelError, match="unknown model.*G1.*H1-2.*H1"):
        MotorMap(humanoid)


def test_an_imu_on_another_body_is_refused(tmp_path):
    with pytest.raises(ModelError, match="torso_link.*imu_link"):
        MotorMap(h1().load(tmp_path, "imu_link: base_link"))


@pytest.mark.parametrize(
    ("mode_machine", "slots", "cause"),
    [
        (9, range(29), "unknown model.*is 9"),
        (4, range(29), "wrong motor count.*23 joints"),
        (6, range(29), "wrong motor count.*locked waist"),
        (5, range(27), "wrong motor count.*27 motors.*right_wrist_pitch_joint"),
        (0, range(31), "wrong motor count.*31 motors.*slot 29"),
    ],
)
def test_a_robot_that_is_not_the_urdfs_is_refused(g1, mode_machine, slots, cause):
    with pytest.raises(ModelError, match=cause):
        g1.check(mode_machine, reported(slots)["motor_state"])


def test_a_bare_simulator_is_judged_only_once_it_moves(g1):
    for slots, missing in (((), False), (range(29), False), (range(23), True)):
        motors = reported(slots, warm=False)["motor_state"]
        assert g1.check(0, motors) == [] and bool(g1.missing(motors)) == missing


def test_every_value_reaches_its_slot_and_fingers_stay_out(example_robot):
    robot, random = example_robot("g1_29dof_with_hand_rev_1_0"), np.random.default_rng(0)
    motors, state = MotorMap(robot), reported(range(29))
    state["mode_machine"], state["motor_state"]["q"][:] = 5, np.arange(35)
    position = StateDecoder(motors, state).decode(0.0).position
    elbow, finger = map(robot.joint_names.index, ("right_elbow_joint", "left_hand_index_0_joint"))
    assert position[elbow] == 25 and position[finger] == robot.standing_pose[finger]
    rows = random.random((5, 43))
    sent = messages.Message(messages.HG_COMMAND).load(CommandEncoder(motors, state, []).encode(Command(*rows), 0.0))
    assert sent.intact and (sent["mode_machine"], sent["mode_pr"]) == (5, 0)
    assert [sent["motor_cmd"][field][25] for field in ("q", "dq", "tau", "kp", "kd")] == pytest.approx(rows[:, elbow])
    assert sent["motor_cmd"]["mode"].tolist() == [1] * 29 + [0] * 6


def test_a_motor_whose_joint_is_fixed_is_led_to_zero_and_held(tmp_path):
    motors, state = MotorMap(h1().with_fixed("left_elbow_joint").load(tmp_path)), reported(range(20), "go")
    assert motors.check(0, reported(range(19), "go")["motor_state"]) == []
    state["motor_state"]["q"][19] = 0.2
    encoder = CommandEncoder(motors, state, motors.check(0, state["motor_state"]))
    sent = messages.Message(messages.GO_COMMAND)
    elbow = sent.load(encoder.damping)["motor_cmd"][19]
    assert elbow["kp"] == 0 < elbow["kd"] and sent["motor_cmd"]["mode"][[0, 9, 10]].tolist() == [10, 0, 1]
    packets = [encoder.encode(Command(*np.ones((5, 18))), 0.01 * step) for step in range(50)]
    targets = [float(sent.load(packet)["motor_cmd"]["q"][19]) for packet in packets]
    assert targets == pytest.approx(np.maximum(0.2 - 0.005 * np.arange(50), 0.0), abs=1e-6) and elbow["kp"] > 0
