import numpy as np
import pinocchio as pin
from bodies import Body
from pytest import approx

from surefoot.model.anatomy.skeleton import ROOT, Skeleton
from surefoot.model.config import Config
from surefoot.model.loader import read_description


def test_the_skeleton_agrees_with_pinocchio(tmp_path):
    body = Body().with_turned_frame("l_thigh", (1, 2, 3))
    body.joint("neck_roll").set("type", "prismatic")
    skeleton = Skeleton(read_description(body.save(tmp_path), Config())[1])
    model = pin.buildModelFromXML(str(body), pin.JointModelFreeFlyer())
    data, pose = model.createData(), np.random.default_rng(0).uniform(-1, 1, 28)
    coordinates = np.r_[0, 0, 0, 0, 0, 0, 1, pose]
    inertias = np.diag(pin.crba(model, data, coordinates))[6:].copy()
    pin.framesForwardKinematics(model, data, coordinates)
    skeleton.pose(pose)
    for link in skeleton.description.links:
        assert skeleton.link_placement(link).homogeneous == approx(data.oMf[model.getFrameId(link)].homogeneous)
    assert skeleton.carried_centre(ROOT) == approx(pin.centerOfMass(model, data, coordinates))
    for index, joint in enumerate(skeleton.joints):
        assert skeleton.carried_mass(index) == approx(data.mass[index + 2])
        if joint.kind == "revolute":
            assert skeleton.carried_inertia(index) == approx(inertias[index])
