"""What every stance must satisfy, checked on a model that Pinocchio's own parser builds."""

import numpy as np
import pinocchio as pin
from pytest import approx


def link_placements(robot):
    """Each link's placement in odom, in the stance, and the centre of mass."""
    model = pin.buildModelFromXML(robot.clean_urdf, pin.JointModelFreeFlyer())
    assert list(model.names)[2:] == robot.joint_names
    data, root = model.createData(), pin.SE3(robot.stance_rotation, robot.stance_position)
    centre = pin.centerOfMass(model, data, np.r_[pin.SE3ToXYZQUAT(root), robot.standing_pose])
    pin.updateFramePlacements(model, data)
    frames = [(index, frame.name) for index, frame in enumerate(model.frames) if frame.type == pin.FrameType.BODY]
    return {name: data.oMf[index].copy() for index, name in frames}, centre


def assert_stands(robot, extension=0.93):
    """Flat, level soles side by side, knees bent forward, weight centred, and room in every active joint."""
    links, centre = link_placements(robot)
    frames, size = robot.model.frames, robot.scale.leg_length
    for foot in robot.feet:
        sole_to_link = frames[robot.model.getFrameId(foot.link)].placement.actInv(frames[foot.frame].placement)
        sole = links[foot.link] * sole_to_link
        assert sole.rotation == approx(np.eye(3), abs=2e-3)
        assert sole.translation == approx([0, foot.stance_position[1], 0], abs=1e-3 * size)
        assert np.linalg.norm(foot.hip_position - foot.ankle_position) == approx(extension * foot.reach, rel=0.01)
        leg = [frame.name for frame in frames if frame.parentJoint - 2 in foot.joints]
        knee = min((links[name].translation for name in leg if name in links), key=lambda at: abs(at[2] - size / 2))
        assert knee[0] > (foot.hip_position[0] + foot.ankle_position[0]) / 2
    left, right = (foot.polygon[:, 1] + foot.stance_position[1] for foot in robot.feet)
    assert left.min() - right.max() > 0.05 * size
    assert centre == approx([0, 0, robot.scale.com_height], abs=0.01 * size)
    assert (robot.lower_limits <= robot.standing_pose).all() and (robot.standing_pose <= robot.upper_limits).all()
    room = np.minimum(robot.standing_pose - robot.lower_limits, robot.upper_limits - robot.standing_pose)
    assert room[robot.active].min() > 0.03


def assert_same_body(robot, other, tolerance=1e-4):
    """The same mass, soles, hips and ankles in the same places, whatever the frames and names."""
    assert vars(robot.scale) == approx(vars(other.scale), abs=tolerance)
    for foot, twin in zip(robot.feet, other.feet, strict=True):
        for measure in ("polygon", "half_size", "stance_position", "hip_position", "ankle_position"):
            assert getattr(foot, measure) == approx(getattr(twin, measure), abs=tolerance), measure


def active_names(robot):
    return {robot.joint_names[joint] for joint in robot.active}


def by_name(robot, values):
    return dict(zip(robot.joint_names, values, strict=True))


def warned(robot, *words):
    return any(all(word in warning for word in words) for warning in robot.warnings)
