"""Exported motion, checked from the file alone: its positions, finite differences and Pinocchio's inverse dynamics."""

import numpy as np
import pinocchio as pin
import pytest
from scipy.spatial import Delaunay

from surefoot.cli.main import main
from surefoot.reaching.parts import Parts

WILD = "time,link,x,y,z\n0,r_wrist,3,-2,1\n1,r_wrist,-3,-2,0\n1.1,r_wrist,0.3,0,0\n1.1,l_wrist,0.1,0.2,2\n"
POSE = ["base_x", "base_y", "base_z", "base_qx", "base_qy", "base_qz", "base_qw"]


def check_motion(robot, path, friction):
    """Returns the file's columns, and the configurations of the full model."""
    header = path.read_text().partition("\n")[0].split(",")
    columns = dict(zip(header, np.loadtxt(path, delimiter=",", skiprows=1).T, strict=True))
    model, data, dt = robot.full_model, robot.full_model.createData(), columns["time"][1]
    qs = np.array([columns[name] for name in (*POSE, *robot.joint_names)]).T.copy()
    steps = np.array([pin.difference(model, *pair) for pair in zip(qs[:-1], qs[1:], strict=True)]) / dt
    soles = Delaunay(np.vstack([foot.polygon + foot.stance_position[:2] for foot in robot.feet]))
    feet = [model.getFrameId(foot.link, pin.FrameType.BODY) for foot in robot.feet]
    wrenches, places = [], []
    for q, v, a in zip(qs[1:], (steps[1:] + steps[:-1]) / 2, np.diff(steps, axis=0) / dt, strict=False):
        wrenches.append(pin.XYZQUATToSE3(q[:7]).act(pin.Force(pin.rnea(model, data, q, v, a)[:6])).vector.copy())
        pin.framesForwardKinematics(model, data, q)
        places.append([data.oMf[foot].homogeneous for foot in feet])
    fx, fy, fz, tx, ty, _ = np.array(wrenches).T
    assert (fz > 0).all()
    assert (np.hypot(fx, fy) < friction * fz).all()
    assert (soles.find_simplex(np.column_stack([-ty / fz, tx / fz])) >= 0).all()
    np.testing.assert_allclose(-ty / fz, columns["zmp_x"][1:-1], atol=2e-3)
    assert np.ptp(places, axis=0).max() < 1e-3
    assert ((robot.lower_limits <= qs[:, 7:]) & (qs[:, 7:] <= robot.upper_limits)).all()
    knee = robot.joint_names[robot.active[robot.feet[0].joints[3]]]
    written = columns[f"{knee}/acceleration"][1:-1]
    np.testing.assert_allclose(np.diff(columns[knee], 2) / dt**2, written, atol=1e-5)
    return columns, qs


@pytest.mark.parametrize("name", ["humanoid", "talos_reduced", "g1_29dof_rev_1_0"])
def test_a_reach_is_consistent_and_arrives_on_time(name, example_robot, tmp_path):
    robot, path = example_robot(name), tmp_path / "motion.csv"
    assert main(["choreograph", "reach", "--robot", name, "-o", str(path)]) == 0
    columns, qs = check_motion(robot, path, robot.settings.friction)
    parts, data = Parts(robot), robot.full_model.createData()
    hand = parts.find("right hand")
    pin.forwardKinematics(robot.full_model, data, qs[np.searchsorted(columns["time"], 2.0)])
    wanted = parts.shoulder_height * np.array([0.42, -0.15, 0.5])
    assert np.linalg.norm(data.oMi[hand.joint].act(hand.offset) - wanted) < 0.01
    np.testing.assert_allclose(qs[-1, 7:], robot.standing_pose, atol=0.02)


def test_wild_targets_on_a_slippery_floor_are_corrected(humanoid, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wild.csv").write_text(WILD)
    assert main(["choreograph", "wild.csv", "--friction", "0.1", "--rate", "50"]) == 0
    columns, _ = check_motion(humanoid, tmp_path / "surefoot-wild-humanoid.csv", 0.1)
    assert columns["corrected"].sum() > 10
    assert "l_wrist" in capsys.readouterr().out


def test_a_fault_writes_nothing_and_no_file_is_replaced(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = WILD.replace("l_wrist", "l_writs")
    (tmp_path / "wild.csv").write_text(text)
    assert main(["choreograph", "wild.csv"]) == 2
    assert "row 5: no link 'l_writs'; did you mean 'l_wrist'" in capsys.readouterr().err
    assert main(["choreograph", "bow", "-o", "wild.csv"]) == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == [text]
