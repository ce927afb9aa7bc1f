"""Centipedes as a user might write them, with nothing in common with the shipped one but their kind."""

import numpy as np

from surefoot import Robot


def own_centipede(
    folder, pairs=6, size=1.0, spacing=0.13, upright=False, bare_head=False, joined=True, turned=False, straight=False
):
    """Sprawled legs, or `upright` ones that fold under the body. A `turned` root link faces backward.

    `straight` legs stick out or hang down at zero, so the stance has to be found.
    """
    parts, density = [], size**3

    def add(name, parent, xyz, mass, extent, axis=None, effort=2.0, ball=0.0, yaw=0.0):
        extent, mass = size * np.array(extent), mass * density
        moment = mass * (extent @ extent / 12 + (0.01 * size) ** 2 * (1 if mass < 0.1 * density else 6))
        shape = f'<collision><geometry><sphere radius="{ball * size}"/></geometry></collision>' if ball else ""
        parts.append(
            f'<link name="{name}"><inertial><origin xyz="{numbers(extent / 2)}"/><mass value="{mass}"/>'
            f'<inertia ixx="{moment}" iyy="{moment}" izz="{moment}" ixy="0" ixz="0" iyz="0"/></inertial>{shape}</link>'
        )
        if parent:
            limit = f'<axis xyz="{axis}"/><limit lower="-2.4" upper="2.4" effort="{effort * size**4}" velocity="15"/>'
            parts.append(
                f'<joint name="j{len(parts)}" type="{"revolute" if axis else "fixed"}"><parent link="{parent}"/>'
                f'<child link="{name}"/><origin xyz="{numbers(size * np.array(xyz))}" rpy="0 0 {yaw}"/>'
                f"{limit if axis else ''}</joint>"
            )

    add("nose", None, None, 0.2 if bare_head else 0.01, (0, 0, 0))
    parent = "nose"
    for number in range(pairs):
        body, moves = f"ring_{number}", joined and (number or bare_head)
        place = (-spacing if number else 0.04 if turned else -0.04, 0, 0)
        yaw = np.pi * (turned and not number)
        add(body, parent, place, 0.3, (-spacing, 0, 0), "0 0 -1" if moves else None, 4.0, yaw=yaw)
        for side, letter in ((-1, "b"), (1, "a")):
            thigh = (0.04, 0, -0.05) if upright else (0, side * 0.07, 0)
            shin = (-0.04, 0, -0.05) if upright else (0, side * 0.01, -0.08)
            if straight:
                thigh = shin = (0, 0, -0.065) if upright else (0, side * 0.075, 0)
            axes = ("1 0 0", "0 1 0", "0 1 0") if upright else ("0 0 1", "1 0 0", "-1 0 0")
            leg, out = f"{letter}{number}", (0, side * (0.05 if upright else 0.02), 0)
            add(f"{leg}_0", body, (-spacing / 2, side * 0.04, 0), 0.03, out, axes[0])
            add(f"{leg}_1", f"{leg}_0", out, 0.04, thigh, axes[1])
            add(f"{leg}_2", f"{leg}_1", thigh, 0.025, shin, axes[2])
            add(f"{leg}_foot", f"{leg}_2", shin, 0.005, (0, 0, 0), ball=0.009)
        parent = body
    add("imu", "ring_0", (0, 0, 0.01), 0.001, (0, 0, 0), yaw=1.0)
    path = folder / "own.urdf"
    path.write_text(f'<robot name="own">{"".join(parts)}</robot>')
    return Robot.load(path)


def numbers(values):
    return " ".join(map(str, values))
