"""Which joint each motor turns, for every model. The names are those of Unitree's URDFs."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Motor:
    """One slot of the messages."""

    names: tuple[str, ...]
    """Its joint's. Unitree has renamed some."""
    mode: int = 1
    """What switches it on."""
    holding_gains: tuple[float, float] = (40.0, 1.0)
    """Stiffness and damping while it holds a joint that the URDF has fixed. At most those of Unitree's examples."""


@dataclass(frozen=True)
class Variant:
    """A build of a model, as its `mode_machine` tells."""

    description: str
    absent: tuple[int, ...] = ()
    """Slots without a motor."""
    locked: tuple[int, ...] = ()
    """Slots whose motor is there, with its joint bolted."""


@dataclass(frozen=True)
class Model:
    """A family of robots with one order of motors."""

    name: str
    protocol: str
    motors: tuple[Motor | None, ...]
    """By slot; None where the robot may report anything."""
    marks: tuple[str, ...]
    """Joints, fixed or not, that tell its URDF from those of the others."""
    imu_body: str
    """The link that carries the IMU of its state message."""
    variants: Mapping[int, Variant] = field(default_factory=dict)
    """Empty where Unitree publishes no list."""


def _motors(side: str, joints: str, mode: int = 1, gains: tuple[float, float] = (40.0, 1.0)) -> tuple[Motor, ...]:
    prefix = f"{side}_" if side else ""
    names = (tuple(f"{prefix}{name}_joint" for name in joint.split("|")) for joint in joints.split())
    return tuple(Motor(entry, mode, gains) for entry in names)


def _both(joints: str) -> tuple[Motor, ...]:
    return *_motors("left", joints), *_motors("right", joints)


_SHOULDER = "shoulder_pitch shoulder_roll shoulder_yaw"
_G1_23 = Variant("23 joints", absent=(13, 14, 20, 21, 27, 28))
_G1_29 = Variant("29 joints")
_G1_LOCKED = Variant("29 joints and a locked waist", locked=(13, 14))
_H1_LARGE = 0x0A

G1 = Model(
    "G1",
    "hg",
    (
        *_both("hip_pitch hip_roll hip_yaw knee ankle_pitch ankle_roll"),
        *_motors("", "waist_yaw waist_roll waist_pitch"),
        *_both(f"{_SHOULDER} elbow wrist_roll wrist_pitch wrist_yaw"),
    ),
    marks=("left_ankle_roll_joint", "waist_yaw_joint"),
    imu_body="pelvis",
    variants={
        **dict.fromkeys((5, 2, 11, 13, 15), _G1_29),
        **dict.fromkeys((4, 1, 10), _G1_23),
        **dict.fromkeys((6, 3, 12, 14, 16), _G1_LOCKED),
    },
)
H1_2 = Model(
    "H1-2",
    "hg",
    (
        *_both("hip_yaw hip_pitch hip_roll knee ankle_pitch ankle_roll"),
        *_motors("", "torso", gains=(100.0, 1.0)),
        *_both(f"{_SHOULDER} elbow|elbow_pitch wrist_roll|elbow_roll wrist_pitch wrist_yaw"),
    ),
    marks=("left_ankle_roll_joint", "torso_joint"),
    imu_body="torso_link",
)
H1 = Model(
    "H1",
    "go",
    (
        *_motors("right", "hip_roll hip_pitch knee", _H1_LARGE),
        *_motors("left", "hip_roll hip_pitch knee", _H1_LARGE),
        *_motors("", "torso", _H1_LARGE, (200.0, 5.0)),
        *_motors("", "left_hip_yaw right_hip_yaw", _H1_LARGE),
        None,
        *_both("ankle"),
        *_motors("right", f"{_SHOULDER} elbow", gains=(60.0, 1.5)),
        *_motors("left", f"{_SHOULDER} elbow", gains=(60.0, 1.5)),
    ),
    marks=("left_ankle_joint", "torso_joint"),
    imu_body="torso_link",
)
MODELS = (G1, H1_2, H1)
