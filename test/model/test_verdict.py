"""What the motors can do, as `surefoot check` tells it, and the stance of weak knees."""

from xml.etree.ElementTree import SubElement

import numpy as np
import pytest
from bodies import Body
from pytest import approx
from stances import assert_stands, by_name, warned

from surefoot.cli.main import main
from surefoot.model.demands import weakest_joints
from surefoot.model.verdict import judge
from surefoot.sim.plant import Conditions, make_plant

KNEES = ("l_knee", "r_knee")


def extension(robot):
    foot = robot.feet[0]
    return np.linalg.norm(foot.hip_position - foot.ankle_position) / foot.reach


def test_the_torque_to_stand_is_the_one_that_mujoco_holds_the_robot_with(humanoid):
    stand, step, walk = weakest_joints(humanoid).values()
    held = by_name(humanoid, make_plant("mujoco", humanoid, Conditions()).read().effort)
    assert stand.needed == approx(abs(held[stand.joint]), rel=0.05)
    assert step.joint in KNEES and 2 * stand.needed < step.needed <= walk.needed < 4 * stand.needed


def test_a_sound_robot_is_told_so_last_of_all(capsys):
    assert main(["check", "humanoid", "--no-drawing"]) == 0
    verdict = capsys.readouterr().out.split("\n\n")[-1].strip().splitlines()
    assert verdict[0] == "Verdict: these motors can stand, step and walk." and "Nothing needs" in verdict[-1]
    assert all("knee, with a margin of" in line for line in verdict[1:4])


@pytest.mark.parametrize(
    ("joint", "limits", "summary", "advice"),
    [
        ("r_hip_roll", {"effort": 25}, "can stand, but cannot step or walk", "r_hip_roll needs an effort of"),
        ("l_knee", {"effort": 8}, "cannot stand, step or walk", "l_knee needs an effort of"),
        ("l_knee", {"velocity": 0.5}, "can stand, but cannot step or walk", "l_knee needs a speed of"),
        ("l_ankle_pitch", {"lower": -0.5}, "can stand, but cannot step or walk", "l_ankle_pitch stands too near"),
        ("l_knee", {"effort": 0}, "can stand, step and walk", "the effort limit is zero"),
    ],
)
def test_the_verdict_names_what_to_correct_first(joint, limits, summary, advice, tmp_path):
    verdict = judge(Body().with_limits(joint, **limits).load(tmp_path))
    assert not verdict.is_good and summary in verdict.lines[0]
    assert any(line.startswith(f"Correct first: {advice}") for line in verdict.lines)


def test_the_advised_effort_is_enough(tmp_path):
    body = Body().with_limits("r_hip_roll", effort=25)
    advised = judge(body.load(tmp_path)).lines[-1].split("effort of ")[1].split()[0]
    assert judge(body.load(tmp_path, f"joints: {{r_hip_roll: {{effort: {advised}}}}}")).is_good


def test_friction_and_damping_count_against_a_joint_that_moves(humanoid, tmp_path):
    body = Body()
    SubElement(body.joint("l_knee"), "dynamics", damping="100", friction="50")
    weakest, plain = weakest_joints(body.load(tmp_path)), weakest_joints(humanoid)
    assert weakest["stand"].margin == approx(plain["stand"].margin)
    assert weakest["walk"].joint == "l_knee" and weakest["walk"].margin < 0.5 * plain["walk"].margin


def test_weak_knees_get_a_stance_that_they_can_hold_unless_the_config_sets_one(tmp_path):
    body = Body().with_limits(*KNEES, effort=75)
    robot = body.load(tmp_path)
    assert warned(robot, "straighter", *KNEES) and 0.96 < extension(robot) < 0.981
    assert_stands(robot, extension(robot))
    chosen = body.load(tmp_path, "stance: {extension: 0.93}")
    assert extension(chosen) == approx(0.93, abs=1e-3)
    assert weakest_joints(chosen)["step"].margin < 1 < weakest_joints(robot)["step"].margin


def test_a_many_legged_robot_gets_no_margins(centipede):
    assert "bipeds only" in judge(centipede).lines[0]
