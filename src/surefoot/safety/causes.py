"""Words for a faulty reading: which joints, and the unit or sign that a factor points to."""

from collections.abc import Iterable, Mapping
from math import copysign, degrees, log, pi

from surefoot.model.robot import Robot

DEGREES = degrees(1.0)
UNIT_TOLERANCE = 1.3
"""A measured factor within this ratio of a unit's is put down to that unit."""
_MOST_NAMES = 4

ANGULAR_RATE_UNITS = {
    DEGREES: "it seems to count in degrees a second",
    60 / (2 * pi): "it seems to count in rpm",
    1 / (2 * pi): "it seems to count in turns a second",
    1 / DEGREES: "it seems to be converted from degrees twice",
    1000.0: "it seems to count in mrad/s",
}
TORQUE_UNITS = {
    1000.0: "it seems to count in mN m or mA",
    100.0: "it seems to count in N cm",
    10.2: "it seems to count in kgf cm",
    0.001: "it seems to count in kN m",
}


def joint_list(robot: Robot, joints: Iterable[int]) -> str:
    """The first few names, quoted, and how many more there are."""
    names = [robot.joint_names[joint] for joint in joints]
    more = f" and {len(names) - _MOST_NAMES} more joints" if len(names) > _MOST_NAMES else ""
    return ", ".join(map(repr, names[:_MOST_NAMES])) + more


def is_near(factor: float, unit: float) -> bool:
    """Whether a measured factor has the sign and about the size of a unit's."""
    return factor * unit > 0 and abs(log(factor / unit)) < log(UNIT_TOLERANCE)


def describe_factor(factor: float, reference: str, units: Mapping[float, str], otherwise: str) -> str:
    """Such as "reads 57.3 times the legs' rate: it seems to count in degrees a second"."""
    for unit, cause in {1.0: "", **units}.items():
        if is_near(abs(factor), unit) and (cause or factor < 0):
            causes = filter(None, ["its sign is reversed" if factor < 0 else "", cause])
            rounded = float(f"{copysign(unit, factor):.3g}")
            return f"reads about {rounded:g} times {reference}: {', and '.join(causes)}"
    return f"reads about {factor:.2g} times {reference}: {'its sign is reversed, and ' * (factor < 0)}{otherwise}"
