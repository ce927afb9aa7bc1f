"""Many-legged robots as their makers write them: legs at angles, no ball feet, and the root link anywhere."""

from math import pi

import numpy as np

from surefoot import Robot

RECTANGLE = [(0.12, 0.06, pi / 4), (0.0, 0.1, pi / 2), (-0.12, 0.06, 3 * pi / 4)]
"""The left hips' x, y and heading."""
TIBIA = 0.13


def hexapod(folder, foot="box", hips=RECTANGLE, turned=0.0, names=None, root_segment=None, config=None):
    """Its legs stick out straight at zero. `foot` is what marks a tibia's end, and `turned` yaws the body in its root.

    With a `root_segment`, each pair of legs has a segment of its own, and that one is the root link.
    """
    parts = []

    def add(name, parent, xyz, mass, length, axis=None, yaw=0.0, shapes=""):
        moment = mass * (length**2 / 12 + (0.01 if mass < 0.2 else 0.05) ** 2)
        parts.append(
            f'<link name="{name}"><inertial><origin xyz="{length / 2} 0 0"/><mass value="{mass}"/>'
            f'<inertia ixx="{moment}" iyy="{moment}" izz="{moment}" ixy="0" ixz="0" iyz="0"/></inertial>{shapes}</link>'
        )
        if parent:
            limit = f'<axis xyz="{axis}"/><limit lower="-2.2" upper="2.2" effort="2.5" velocity="8"/>' * bool(axis)
            parts.append(
                f'<joint name="to_{name}" type="{"revolute" if axis else "fixed"}"><parent link="{parent}"/>'
                f'<child link="{name}"/><origin xyz="{xyz[0]} {xyz[1]} 0" rpy="0 0 {yaw}"/>{limit}</joint>'
            )

    add("base_link", None, None, 0.01, 0.0)
    if root_segment is None:
        add("thorax", "base_link", (0, 0), 1.0, 0.0, yaw=turned)
    for pair, (x, y, heading) in enumerate(hips):
        body = "thorax" if root_segment is None else f"ring{pair}"
        if root_segment is not None:  # a ring's frame is on the joint that faces the root
            toward = int(np.sign(root_segment - pair))
            half = (x - hips[pair + toward][0]) / 2
            place = half * (1 if pair + toward == root_segment else 2), 0
            add(body, f"ring{pair + toward}" if toward else "base_link", place, 0.3, 2 * half, toward and "0 0 1")
            x = half
        for side, letter in ((1, "a"), (-1, "b")):
            leg = f"{names[pair] if names else pair}_{letter}"
            add(f"coxa_{leg}", body, (x, side * y), 0.03, 0.04, "0 0 1", side * heading)
            add(f"femur_{leg}", f"coxa_{leg}", (0.04, 0), 0.06, 0.08, "0 1 0")
            add(f"tibia_{leg}", f"femur_{leg}", (0.08, 0), 0.03, TIBIA, "0 1 0", shapes=_tibia(folder, foot))
            if foot == "link":
                add(f"tip_{leg}", f"tibia_{leg}", (TIBIA, 0), 0.0, 0.0)
    path = folder / "hexapod.urdf"
    path.write_text(f'<robot name="hexapod">{"".join(parts)}</robot>')
    if config:
        (folder / "hexapod.yaml").write_text(f"format_version: 1\n{config}\n")
    return Robot.load(path, folder / "hexapod.yaml" if config else None)


def _tibia(folder, foot):
    corners = [f"v 0 {y} {z}" for y, z in ((0.01, 0.01), (-0.01, 0.01), (0, -0.01))]
    faces = ["f 1 2 3", "f 1 4 2", "f 2 4 3", "f 3 4 1"]
    (folder / "spike.obj").write_text("\n".join([*corners, f"v {TIBIA} 0 0", *faces, ""]))
    origin, geometry = {
        "box": (f'xyz="{TIBIA / 2} 0 0"', f'<box size="{TIBIA} 0.01 0.01"/>'),
        "cylinder": (f'xyz="{TIBIA / 2} 0 0" rpy="0 {pi / 2} 0"', f'<cylinder length="{TIBIA}" radius="0.006"/>'),
        "mesh": ('xyz="0 0 0"', '<mesh filename="spike.obj"/>'),
        "link": ('xyz="0 0 0"', '<box size="0.03 0.02 0.02"/>'),  # the knee's servo
    }.get(foot, (None, None))
    return f"<collision><origin {origin}/><geometry>{geometry}</geometry></collision>" if geometry else ""
