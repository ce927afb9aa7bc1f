"""The shipped humanoid with the joints of Unitree's models, whose own URDFs no registry has but for the G1's."""

from importlib.util import find_spec

import pytest
from bodies import Body

needs_cyclone = pytest.mark.skipif(find_spec("cyclonedds") is None, reason="cyclonedds is not installed")


def _as_unitree(body, name, renamed):
    body.root.set("name", name)
    body.with_fixed("waist_roll", "waist_pitch", "neck_yaw", "neck_roll", "neck_pitch")
    for joint in body.root.findall("joint"):
        side, _, rest = joint.get("name").partition("_")
        if side in ("l", "r") and joint.get("type") != "fixed":
            joint.set("name", f"{'left' if side == 'l' else 'right'}_{renamed.get(rest, rest)}_joint")
    body.joint("waist_yaw").set("name", "torso_joint")
    next(joint for joint in body.joints_below("base_link") if joint.find("child").get("link") == "imu_link").find(
        "parent"
    ).set("link", "torso")
    return Body(str(body).replace('"torso"', '"torso_link"'))


def h1():
    body = Body().with_five_joint_legs().with_fixed("l_forearm_twist", "r_forearm_twist")
    return _as_unitree(body, "like_h1", {"ankle_pitch": "ankle"})


def h1_2():
    body = Body()
    for side in ("l", "r"):
        body.add(f"{side}_palm", f"{side}_wrist", mass=0.2, centre=(0, 0, -0.02), axis=(0, 1, 0), effort=10)
        body.add(f"{side}_hand", f"{side}_palm", mass=0.2, centre=(0, 0, -0.04), axis=(1, 0, 0), effort=10)
    names = {"forearm_twist": "wrist_roll", "palm_joint": "wrist_pitch", "hand_joint": "wrist_yaw"}
    return _as_unitree(body, "like_h1_2", names)
