"""Give it a legged robot's URDF and it stands, takes a shove and walks.

The names in `__all__` are the public Python interface; the subpackages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from surefoot.errors import ConfigError, InputError, MissingDependencyError, ModelError, SurefootError

if TYPE_CHECKING:
    from surefoot.cloth.cloth import Cloth
    from surefoot.controller import Controller
    from surefoot.estimator import Estimator
    from surefoot.io.backend import Backend, Health
    from surefoot.io.direct.controller import DirectController
    from surefoot.io.unitree.backend import UnitreeBackend
    from surefoot.model.robot import Robot
    from surefoot.signals import Command, Sensors
    from surefoot.sim.rigid.world import RigidWorld

__version__ = "0.1.0"

__all__ = [
    "Backend",
    "Cloth",
    "Command",
    "ConfigError",
    "Controller",
    "DirectController",
    "Estimator",
    "Health",
    "InputError",
    "MissingDependencyError",
    "ModelError",
    "RigidWorld",
    "Robot",
    "Sensors",
    "SurefootError",
    "UnitreeBackend",
]

# Imported on first use, so that a process pays only for the libraries it needs.
_HOMES = {
    "Backend": "io.backend",
    "Cloth": "cloth.cloth",
    "Command": "signals",
    "Controller": "controller",
    "DirectController": "io.direct.controller",
    "Estimator": "estimator",
    "Health": "io.backend",
    "RigidWorld": "sim.rigid.world",
    "Robot": "model.robot",
    "Sensors": "signals",
    "UnitreeBackend": "io.unitree.backend",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'surefoot' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"surefoot.{_HOMES[name]}"), name)
    return globals()[name]
