"""Small URDFs for the rigid-contact tests, and measures of their motion."""

import numpy as np
import pinocchio as pin

import surefoot

G = 9.81
MASS = 2.0
SIZE = (0.3, 0.2, 0.1)


def link(name, geometry, moments, centre="0 0 0", mass=MASS):
    xx, yy, zz = moments
    origin = f'<origin xyz="{centre}"/>'
    inertia = f'<inertia ixx="{xx}" iyy="{yy}" izz="{zz}" ixy="0" ixz="0" iyz="0"/>'
    return (
        f'<link name="{name}"><inertial>{origin}<mass value="{mass}"/>{inertia}</inertial>'
        f"<collision>{origin}<geometry>{geometry}</geometry></collision></link>"
    )


def box(size=SIZE, name="box", centre="0 0 0", geometry=None):
    moments = pin.Inertia.FromBox(MASS, *size).inertia.diagonal()
    return link(name, geometry or '<box size="{} {} {}"/>'.format(*size), moments, centre)


def ball(radius):
    return link("ball", f'<sphere radius="{radius}"/>', [0.4 * MASS * radius**2] * 3)


def cylinder(radius, length):
    moments = pin.Inertia.FromCylinder(MASS, radius, length).inertia.diagonal()
    return link("cylinder", f'<cylinder radius="{radius}" length="{length}"/>', moments)


def chain(count, axis="0 1 0", kind="continuous", extra=""):
    """Boxes link0, link1 and so on, end to end along x, each with its origin at its rear end."""
    links = [box(name=f"link{i}", centre="0.15 0 0") for i in range(count)]
    joints = [
        f'<joint name="joint{i}" type="{kind}"><parent link="link{i - 1}"/><child link="link{i}"/>'
        f'<origin xyz="0.3 0 0"/><axis xyz="{axis}"/>{extra}</joint>'
        for i in range(1, count)
    ]
    return "".join(links + joints)


def world_of(folder, body, **options):
    path = folder / "mechanism.urdf"
    path.write_text(f'<robot name="mechanism">{body}</robot>')
    return surefoot.RigidWorld(path, **options)


def run(world, seconds, measure=lambda world: world.q, effort=None):
    """The measure after each step."""
    values = []
    for _ in range(round(seconds / world.dt)):
        world.step(effort)
        values.append(measure(world))
    return np.array(values)


def turn(world, rotation_vector):
    world.q[3:7] = pin.Quaternion(pin.exp3(np.array(rotation_vector, dtype=float))).coeffs()


def rotation(world):
    return pin.XYZQUATToSE3(world.q[:7]).rotation


def throw(world, velocity):
    """Set the root's linear velocity, given in the world's axes."""
    world.v[:3] = rotation(world).T @ np.array(velocity, dtype=float)


def energy(world):
    data = world.model.createData()
    kinetic = pin.computeKineticEnergy(world.model, data, world.q, world.v)
    return kinetic + pin.computePotentialEnergy(world.model, data, world.q)


def momentum(world):
    """Linear, then angular about the centre of mass."""
    return pin.computeCentroidalMomentum(world.model, world.model.createData(), world.q, world.v).vector.copy()


def position_of(world, name, point=(0, 0, 0)):
    data = world.model.createData()
    pin.framesForwardKinematics(world.model, data, world.q)
    return data.oMf[world.model.getFrameId(name)].act(np.array(point, dtype=float))
