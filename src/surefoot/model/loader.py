"""From a file to all that a Robot holds."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import ModelError
from surefoot.model.actuators import described_actuators
from surefoot.model.anatomy.biped import biped_stance
from surefoot.model.anatomy.contact_shapes import make_portable
from surefoot.model.anatomy.imu import choose_imu
from surefoot.model.anatomy.joints import choose_active, fill_limits
from surefoot.model.anatomy.limbs import find_limbs
from surefoot.model.anatomy.many_legs import centipede_stance
from surefoot.model.anatomy.polygons import inner_rectangle
from surefoot.model.anatomy.skeleton import Skeleton
from surefoot.model.anatomy.stance import Stance
from surefoot.model.calibration import apply_mass, trunk_of
from surefoot.model.config import Config, read_config
from surefoot.model.foot import Foot
from surefoot.model.multibody import build_model
from surefoot.model.settings import Scale
from surefoot.model.urdf.description import Description
from surefoot.model.urdf.packages import Packages
from surefoot.model.urdf.reader import read_urdf
from surefoot.model.urdf.repairs import repair
from surefoot.model.urdf.units import repair_units
from surefoot.model.urdf.writer import write_urdf
from surefoot.model.urdf.xacro_files import expand_xacro
from surefoot.model.urdf.xml_files import Located, parse_xml, without_declaration
from surefoot.resources import shipped
from surefoot.text_files import read_text

SHIPPED_ROBOTS = ("humanoid", "centipede")

logger = logging.getLogger("surefoot.model")


def analyse(source: str | Path, config_path: str | Path | None = None) -> dict[str, Any]:
    """Read, repair and analyse a robot, log its warnings, and give the fields of a `Robot`."""
    config = Config() if config_path is None else read_config(config_path)
    text, description = read_description(source, config)
    repair_units(description)
    repair(description)
    config.apply_to(description)
    skeleton = Skeleton(description)
    limbs = find_limbs(skeleton, [foot.link for foot in config.feet])
    stance = (biped_stance if len(limbs.legs) == 1 else centipede_stance)(skeleton, limbs, config)
    found = _assemble(text, skeleton, stance, config)
    for warning in description.warnings:
        logger.warning("%s: %s", description.name, warning)
    return found


def read_description(source: str | Path, config: Config) -> tuple[str, Description]:
    """The expanded text of a shipped robot or a file, and what it describes, not yet repaired."""
    path = shipped("urdf", f"{source}.urdf.xacro") if source in SHIPPED_ROBOTS else Path(source)
    if not path.suffix and not path.is_file():
        raise ModelError(f"no robot {str(source)!r}; give {', '.join(SHIPPED_ROBOTS)}, or a .urdf or .xacro file")
    packages = Packages(path, config.package_paths)
    text = read_text(path, ModelError)
    root = parse_xml(text, path)
    if path.suffix == ".xacro" or any(node.tag.startswith("xacro:") for node in root.iter()):
        try:
            text = expand_xacro(path.absolute(), packages, config.xacro_arguments)
        except ModelError as problem:
            if path.suffix == ".xacro" or not _is_expanded(root):
                raise
            return without_declaration(text).lstrip(), _without_leftovers(root, packages, problem)
        root = parse_xml(text, f"{path} as expanded by xacro")
    return without_declaration(text).lstrip(), read_urdf(root, packages)


def _is_expanded(root: Located) -> bool:
    """Whether it has joints of its own, and no link or joint waits for xacro to fill it in."""
    values = (
        value
        for tag in ("link", "joint")
        for part in root.findall(tag)
        for node in part.iter()
        for value in node.attrib.values()
    )
    return root.find("joint") is not None and not any("${" in value or "$(arg" in value for value in values)


def _without_leftovers(root: Located, packages: Packages, problem: ModelError) -> Description:
    """URDF parsers pass over elements that they do not know, so published files have some that xacro left behind."""
    try:
        description = read_urdf(root, packages)
    except ModelError:
        raise problem from None
    tags = sorted({f"<{node.tag}>" for node in root.iter() if node.tag.startswith("xacro:")})
    description.warn(f"leftover xacro elements are ignored, because they do not expand ({problem})", tags[:20])
    return description


def _assemble(text: str, skeleton: Skeleton, stance: Stance, config: Config) -> dict[str, Any]:
    """The skeleton is posed in the stance."""
    description, joints = skeleton.description, skeleton.joints
    soles = np.array([stance.axes @ sole.frame(skeleton).translation for sole in stance.soles])
    root_to_odom = pin.SE3(stance.axes, -np.r_[soles.mean(axis=0)[:2], soles[:, 2].min()])
    scale = _measure(skeleton, stance, soles + root_to_odom.translation, root_to_odom)
    imu_link = config.imu_link or choose_imu(skeleton, stance)
    active = choose_active(skeleton, stance, imu_link, scale, config)
    fill_limits(skeleton, stance, scale, config)
    make_portable(skeleton, stance.soles)
    held = {joint.name: stance.pose[index] for index, joint in enumerate(joints) if index not in active}
    model, full_model = build_model(description, held), build_model(description, {})
    scales = [config.joints.get(joint.name, {}).get("torque_scale", 1.0) for joint in joints]
    calibration = replace(config.calibration, torque_scales=np.array(scales))
    if calibration.mass or calibration.com_offset.any():
        trunk = trunk_of(model, [model.frames[model.getBodyId(sole.link)].parentJoint for sole in stance.soles])
        link = next(frame for frame in model.frames if frame.parentJoint == trunk)
        trunk_to_odom = root_to_odom * skeleton.link_placement(link.name) * link.placement.inverse()
        apply_mass(model, calibration, trunk, trunk_to_odom, root_to_odom.act(skeleton.carried_centre()))
        scale = replace(scale, mass=calibration.mass or scale.mass)
    return dict(  # noqa: C408
        name=description.name,
        kind="biped" if len(stance.legs) == 2 else "centipede",
        urdf=text,
        clean_urdf=write_urdf(description),
        root_link=description.root,
        imu_link=imu_link,
        joint_names=[joint.name for joint in joints],
        mimic_joints=tuple(joint.name for joint in joints if joint.mimic),
        lower_limits=skeleton.lower,
        upper_limits=skeleton.upper,
        speed_limits=np.array([joint.speed for joint in joints]),
        effort_limits=np.array([joint.effort for joint in joints]),
        actuators=described_actuators(joints, stance.pose, config.joints),
        standing_pose=stance.pose,
        active=np.array(active, dtype=np.int64),
        model=model,
        full_model=full_model,
        feet=_feet(skeleton, stance, active, root_to_odom, (model, full_model)),
        stance_position=root_to_odom.translation.copy(),
        stance_rotation=stance.axes,
        scale=scale,
        calibration=calibration,
        settings=config.scaled_settings(scale),
        warnings=tuple(description.warnings),
        urgent_warnings=tuple(description.urgent_warnings),
    )


def _measure(skeleton: Skeleton, stance: Stance, soles_in_odom: Array, root_to_odom: pin.SE3) -> Scale:
    sizes = np.mean([np.ptp(sole.polygon, axis=0) + 2 * sole.radius for sole in stance.soles], axis=0)
    com_height = float(root_to_odom.act(skeleton.carried_centre())[2])
    if com_height <= 0:
        raise ModelError("no stance found: the feet are above the centre of mass; set 'up' or 'joints' in a config")
    return Scale(
        mass=skeleton.carried_mass(),
        com_height=com_height,
        leg_length=float(np.mean([leg.reach for leg in stance.legs])),
        sole_length=float(sizes[0]),
        sole_width=float(sizes[1]),
        stance_width=float(np.mean(soles_in_odom[::2, 1] - soles_in_odom[1::2, 1])),
    )


def _feet(
    skeleton: Skeleton, stance: Stance, active: list[int], root_to_odom: pin.SE3, models: tuple[pin.Model, ...]
) -> tuple[Foot, ...]:
    """The feet, whose sole frames this adds to the models. A frame has the same id in each."""
    feet = []
    for leg, sole in zip(stance.legs, stance.soles, strict=True):
        sole_to_link = skeleton.link_placement(sole.link).actInv(sole.frame(skeleton))
        for model in models:
            link = model.getFrameId(sole.link, pin.FrameType.BODY)
            joint, placement = model.frames[link].parentJoint, model.frames[link].placement * sole_to_link
            frame = model.addFrame(pin.Frame(f"{sole.link}/sole", joint, link, placement, pin.FrameType.OP_FRAME))
        driven = [joint for joint in leg.joints if joint in active]
        feet.append(
            Foot(
                link=sole.link,
                frame=frame,
                joints=np.array([active.index(joint) for joint in driven], dtype=np.int64),
                stilled=np.array([active.index(joint) for joint in driven if joint in stance.held], dtype=np.int64),
                polygon=sole.polygon,
                half_size=inner_rectangle(sole.polygon),
                turns=_turns(skeleton, stance, [joint for joint in driven if joint not in stance.held]),
                radius=sole.radius,
                stance_position=root_to_odom.act(sole.frame(skeleton).translation),
                hip_position=root_to_odom.act(leg.hip.position(skeleton)),
                ankle_position=root_to_odom.act(leg.ankle.position(skeleton)),
                reach=leg.reach,
            )
        )
    return tuple(feet)


def _turns(skeleton: Skeleton, stance: Stance, leg: list[int]) -> tuple[bool, bool, bool]:
    shares = np.abs([stance.axes @ skeleton.axis(joint) for joint in leg]).reshape(-1, 3)
    # The hip's roll is spent on placing the foot sideways.
    return bool((shares[-2:, 0] > 0.7).any()), bool((shares[:, 1] > 0.7).any()), bool((shares[:, 2] > 0.5).any())
