"""What a cloth is made of, in units that do not depend on its lattice."""

from dataclasses import dataclass, field, fields
from typing import Any

from surefoot.cloth.checks import number_within
from surefoot.errors import InputError, no_such


def _parameter(default: float, lowest: float, highest: float, unit: str) -> Any:
    return field(default=default, metadata={"lowest": lowest, "highest": highest, "unit": unit})


@dataclass(frozen=True)
class Material:
    """The defaults are of the order of a woven cotton towel."""

    stretch_stiffness: float = _parameter(1e4, 1e-3, 1e7, "N/m")
    """Tension for each metre of width, at unit strain along the threads."""
    shear_stiffness: float = _parameter(30.0, 0.0, 1e7, "N/m")
    """Shear force for each metre of width, at one radian between the threads."""
    stretch_damping: float = _parameter(0.01, 0.0, 100.0, "s")
    """Each Voigt element's damper constant over its spring constant."""
    bending_stiffness: float = _parameter(5e-5, 0.0, 1e3, "N m")
    """Moment for each metre of width, at unit curvature."""
    bending_damping: float = _parameter(0.02, 0.0, 100.0, "s")
    """The same ratio for bending."""
    drag: float = _parameter(1.2, 0.0, 1e3, "")
    """The drag coefficient face-on to the air. 0 is a vacuum."""
    friction: float = _parameter(0.5, 0.0, 100.0, "")
    """Coulomb's coefficient on the floor."""

    def __post_init__(self) -> None:
        for parameter in fields(self):
            value = number_within(parameter.name, getattr(self, parameter.name), **parameter.metadata)
            object.__setattr__(self, parameter.name, value)

    @staticmethod
    def from_keywords(values: dict[str, float]) -> "Material":
        """The defaults with these changes. An unknown name raises."""
        for name in values:
            if name not in PARAMETERS:
                raise InputError(no_such("material parameter", name, PARAMETERS))
        return Material(**values)


PARAMETERS = {parameter.name: parameter.metadata for parameter in fields(Material)}
"""Each parameter's `lowest` and `highest` value and its `unit`."""
