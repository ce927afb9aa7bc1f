"""Any URDF on a rigid floor."""

from math import inf
from numbers import Real
from os import PathLike
from pathlib import Path

import numpy as np
import pinocchio as pin
from numpy.typing import ArrayLike

from surefoot.arrays import Array
from surefoot.errors import InputError, no_such
from surefoot.sim.rigid.contacts import Contact, read_contacts
from surefoot.sim.rigid.floor import HEIGHT
from surefoot.sim.rigid.grasp import Grasp, Mount
from surefoot.sim.rigid.loading import load_mechanism
from surefoot.sim.rigid.pose import Pose
from surefoot.sim.rigid.stepper import Load, Stepper, Surface


class RigidWorld:
    """A free-flying mechanism under gravity, over the floor z = 0. It starts at rest, just touching the floor.

    `q` is the root link's position and quaternion (x, y, z, w), then the joints. `v` is its linear and angular
    velocity in its own frame, then the joints. Both may be assigned or changed in place; each step makes new arrays.
    """

    def __init__(
        self,
        urdf_path: str | Path,
        dt: float = 0.001,
        static_friction: float = 0.6,
        kinetic_friction: float = 0.5,
        restitution: float = 0.0,
    ) -> None:
        if not isinstance(urdf_path, str | PathLike):
            raise InputError(f"urdf_path must be the path of a URDF, not {urdf_path!r}")
        dt = _number("dt", dt, 1e-6, 0.1)
        surface = Surface(
            _number("static_friction", static_friction, 0.0, 1000.0),
            _number("kinetic_friction", kinetic_friction, 0.0, 1000.0),
            _number("restitution", restitution, 0.0, 1.0),
        )
        if kinetic_friction > static_friction:
            raise InputError(
                f"kinetic_friction ({kinetic_friction:g}) must not exceed static_friction ({static_friction:g})"
            )
        self.model, shapes = load_mechanism(urdf_path)
        self.joint_names: list[str] = list(self.model.names)[2:]
        self._stepper = Stepper(self.model, shapes, dt, surface)
        self._loads: dict[str, Load] = {}
        self._steps = 0
        self._q, self._v = pin.neutral(self.model), np.zeros(self.model.nv)
        self._q[7:] = self._q[7:].clip(self.model.lowerPositionLimit[7:], self.model.upperPositionLimit[7:])
        everything = Pose(self.model, shapes, horizon=1e9)
        everything.place(self._q, self._v)
        self._q[2] -= min(everything.near[:, HEIGHT], default=0.0)

    @property
    def q(self) -> Array:
        """The configuration. Writable."""
        return self._q

    @q.setter
    def q(self, values: ArrayLike) -> None:
        self._q = self._configuration(values)

    @property
    def v(self) -> Array:
        """The velocity. Writable."""
        return self._v

    @v.setter
    def v(self, values: ArrayLike) -> None:
        self._v = _numbers("v", values, self.model.nv)

    @property
    def dt(self) -> float:
        """The step, s."""
        return self._stepper.dt

    @property
    def time(self) -> float:
        """Simulated so far, s."""
        return self._steps * self.dt

    @property
    def contacts(self) -> list[Contact]:
        """The bodies that the floor pushed during the last step."""
        return read_contacts(self._stepper)

    @property
    def rounds(self) -> dict[int, int]:
        """How many steps needed 1, 2, 3 or more rounds of hypothesis and check. Free flight is not counted."""
        return dict(sorted(self._stepper.rounds.items()))

    @property
    def fallbacks(self) -> int:
        """How many steps the fallback solved, because the hypotheses did not settle."""
        return self._stepper.fallbacks

    def step(self, effort: ArrayLike | None = None) -> None:
        """Advance by `dt` under these joint efforts (N m or N, ordered as `joint_names`), which are not clipped."""
        count = len(self.joint_names)
        efforts = np.zeros(count) if effort is None else _numbers("effort", effort, count)
        state = self._configuration(self._q), _numbers("v", self._v, self.model.nv)
        self._q, self._v = self._stepper.step(*state, efforts, self._loads.values())
        self._steps += 1

    def load_link(self, link: str, force: ArrayLike, point: ArrayLike = (0.0, 0.0, 0.0)) -> None:
        """Apply a force (N, world's axes) at a point in a link's frame, until that link is given another."""
        joint, placement = self._mount(link, point)
        self._loads[link] = Load(joint, placement, _numbers("force", force, 3))

    def grasp(
        self,
        link: str,
        other: str | None = None,
        *,
        point: ArrayLike = (0.0, 0.0, 0.0),
        locked: bool = False,
        break_force: float = inf,
    ) -> Grasp:
        """Tie a point in a link's frame to the `other` link, or else to the world, at the place where it is now.

        The link may turn about that point unless `locked`. The grasp lets go rather than carry over `break_force` N.
        """
        hand = self._mount(link, point)
        other_joint = 0 if other is None else self._mount(other, np.zeros(3))[0]
        if other_joint == hand[0]:
            raise InputError(f"{link!r} cannot grasp {other!r}: they are one rigid body")
        break_force = _number("break_force", break_force, 1e-9, inf)
        return self._stepper.grasp(self._configuration(self._q), hand, other_joint, bool(locked), break_force)

    def _mount(self, link: str, point: ArrayLike) -> Mount:
        frames = {frame.name: frame for frame in self.model.frames if frame.type == pin.FrameType.BODY}
        if not isinstance(link, str) or link not in frames:
            raise InputError(no_such("link", link, frames))
        return frames[link].parentJoint, frames[link].placement * pin.SE3(np.eye(3), _numbers("point", point, 3))

    def _configuration(self, values: ArrayLike) -> Array:
        q = _numbers("q", values, self.model.nq)
        length = np.sqrt(q[3:7] @ q[3:7])
        if not 1e-6 < length < inf:
            raise InputError(f"q[3:7] must be a quaternion (x, y, z, w), not {q[3:7].tolist()}")
        if abs(length - 1.0) > 1e-12:
            q[3:7] /= length
        return q


def _number(name: str, value: float, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


def _numbers(name: str, values: ArrayLike, count: int) -> Array:
    """A checked copy."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be {count} numbers, not {values!r}") from None
    if array.shape != (count,):
        raise InputError(f"{name} must be {count} numbers, not an array of shape {array.shape}")
    if not np.isfinite(array).all():
        index = np.flatnonzero(~np.isfinite(array))[0]
        raise InputError(f"{name}[{index}] must be finite, not {array[index]}")
    return array
