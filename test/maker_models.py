"""A maker's MJCF for tests: MuJoCo's own reading of a URDF, in a scene with things that are not the robot."""

import mujoco


def write_mjcf(robot, path, edit=lambda spec: None):
    spec = mujoco.MjSpec.from_string(robot.clean_urdf)
    spec.compiler.fusestatic = False
    spec.compiler.boundmass, spec.compiler.boundinertia = 1e-6, 1e-9
    root = spec.body(robot.root_link)
    root.pos = [3.0, 2.0, 5.0]
    root.add_freejoint(name="free")
    for geom in spec.geoms:
        geom.contype, geom.conaffinity = 0, 1
    spec.worldbody.add_geom(name="their floor", type=mujoco.mjtGeom.mjGEOM_PLANE, size=[0, 0, 1], pos=[0, 0, 0.3])
    edit(spec)
    spec.compile()
    path.write_text(spec.to_xml())
    return str(path)
