"""Builds Pinocchio models from a Description."""

from collections.abc import Mapping

import numpy as np
import pinocchio as pin

from surefoot.model.urdf.description import Description, Joint

_ALONG_AXES = {
    "revolute": (pin.JointModelRX, pin.JointModelRY, pin.JointModelRZ),
    "prismatic": (pin.JointModelPX, pin.JointModelPY, pin.JointModelPZ),
}
_UNALIGNED = {"revolute": pin.JointModelRevoluteUnaligned, "prismatic": pin.JointModelPrismaticUnaligned}


def build_model(description: Description, held: Mapping[str, float]) -> pin.Model:
    """A free-flying model in which the `held` joints are fixed at the given positions.

    Only links get frames, so a name finds its link even where a joint has the same name.
    """
    model = pin.Model()
    model.name = description.name
    root = model.addJoint(0, pin.JointModelFreeFlyer(), pin.SE3.Identity(), "root_joint")
    mounts = {description.root: (root, pin.SE3.Identity())}
    for joint in description.joints:
        parent, link_to_parent = mounts[joint.parent]
        placement = link_to_parent * joint.origin
        if joint.kind == "fixed":
            mounts[joint.child] = parent, placement
        elif joint.name in held:
            mounts[joint.child] = parent, placement * _displacement(joint, held[joint.name])
        else:
            mounts[joint.child] = model.addJoint(parent, _joint_model(joint), placement, joint.name), pin.SE3.Identity()
    for name, (parent, placement) in mounts.items():
        link = description.links[name]
        if link.mass > 0:
            model.appendBodyToJoint(parent, pin.Inertia(link.mass, link.centre, link.inertia), placement)
        model.addFrame(pin.Frame(name, parent, 0, placement, pin.FrameType.BODY), False)

    free = [joint for joint in description.movable if joint.name not in held]
    model.lowerPositionLimit[7:] = [joint.lower for joint in free]
    model.upperPositionLimit[7:] = [joint.upper for joint in free]
    model.effortLimit = np.r_[model.effortLimit[:6], [joint.effort for joint in free]]
    model.velocityLimit = np.r_[model.velocityLimit[:6], [joint.speed for joint in free]]
    model.damping = np.r_[np.zeros(6), [joint.damping for joint in free]]
    model.friction = np.r_[np.zeros(6), [joint.friction for joint in free]]
    return model


def _joint_model(joint: Joint) -> pin.JointModel:
    if joint.axis.max() == 1.0:
        return _ALONG_AXES[joint.kind][joint.axis.argmax()]()
    return _UNALIGNED[joint.kind](joint.axis)


def _displacement(joint: Joint, position: float) -> pin.SE3:
    if joint.kind == "prismatic":
        return pin.SE3(np.eye(3), position * joint.axis)
    return pin.SE3(pin.exp3(position * joint.axis), np.zeros(3))
