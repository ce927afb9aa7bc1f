"""Forward kinematics for what is not in the tick. It needs neither kernels nor a `pinocchio.Data`, which grows with
the cube of the joints."""

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.model.settings import GRAVITY


class Placements:
    """Where a free-flying model's joints are in the world. `move` sets them."""

    def __init__(self, model: pin.Model, configuration: Array) -> None:
        self._model = model
        self._joints = [(joint, joint.createData()) for joint in model.joints.tolist()[1:]]
        self._mounts = list(zip(model.parents, model.jointPlacements, strict=True))[1:]
        self.move(configuration)

    def move(self, configuration: Array) -> list[pin.SE3]:
        """The transform from each joint to the world, in a new list that is also `joints`."""
        self.joints = [pin.SE3.Identity()]
        for (joint, data), (parent, mount) in zip(self._joints, self._mounts, strict=True):
            joint.calc(data, configuration)
            self.joints.append(self.joints[parent] * mount * data.M)
        return self.joints

    def frame(self, frame: int) -> pin.SE3:
        """The transform from a frame of the model to the world."""
        found = self._model.frames[frame]
        return self.joints[found.parentJoint] * found.placement

    def centre_of_mass(self) -> Array:
        """Of the whole model."""
        masses = np.array([inertia.mass for inertia in self._model.inertias])
        return np.asarray(masses @ self._centres() / masses.sum())

    def efforts_against(self, wrenches: Array) -> Array:
        """The generalised force that holds the model still under these wrenches: for each joint, the force on its
        body and that force's torque about the world's origin."""
        carried, efforts = np.array(wrenches), np.zeros(self._model.nv)
        for body in range(len(carried) - 1, 0, -1):
            joint, data = self._joints[body - 1]
            own = self.joints[body].actInv(pin.Force(carried[body])).vector
            efforts[joint.idx_v : joint.idx_v + joint.nv] = -own @ np.reshape(data.S, (6, -1))
            carried[self._model.parents[body]] += carried[body]
        return efforts

    def weights(self) -> Array:
        """Gravity's wrench on each joint's body, as `efforts_against` takes them."""
        forces = np.outer([inertia.mass for inertia in self._model.inertias], [0.0, 0.0, -GRAVITY])
        return np.hstack([forces, np.cross(self._centres(), forces)])

    def _centres(self) -> Array:
        return np.array([at.act(inertia.lever) for at, inertia in zip(self.joints, self._model.inertias, strict=True)])
