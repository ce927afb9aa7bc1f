"""Opens the backend that `--driver` names."""

import runpy
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from surefoot.errors import InputError, no_such
from surefoot.io.backend import Backend
from surefoot.io.unitree.backend import UnitreeBackend
from surefoot.model.robot import Robot


@dataclass(frozen=True)
class Setup:
    """All that the control process is told, under the names of the nodes' parameters."""

    robot: str
    config: str
    driver: str
    network_interface: str
    unitree_domain: int
    use_sim_time: bool
    autostart: bool
    stepping: bool
    priority: int
    watchdog_timeout: float
    record: str = ""
    flight_folder: str = ""
    flight_megabytes: int = 0
    calibrate: bool = False


def open_backend(robot: Robot, setup: Setup) -> Backend:
    """`unitree`, or a user's `MODULE:NAME` or `FILE.py:NAME`, which is called with the robot."""
    if setup.driver == "unitree":
        return UnitreeBackend(
            robot,
            setup.network_interface,
            setup.unitree_domain,
            simulated_time=setup.use_sim_time,
            watchdog_timeout=setup.watchdog_timeout,
            watchdog_priority=setup.priority and setup.priority + 1,  # it must interrupt a controller that is stuck
        )
    home, _, name = setup.driver.rpartition(":")
    if home.endswith(".py") and not Path(home).expanduser().is_file():
        raise InputError(f"the driver's file {home!r} does not exist")
    try:
        members = runpy.run_path(str(Path(home).expanduser())) if home.endswith(".py") else vars(import_module(home))
    except ImportError as error:
        raise InputError(f"the driver {setup.driver!r} cannot be imported: {error}") from error
    if not callable(members.get(name)):
        offered = [key for key, value in members.items() if isinstance(value, type) and issubclass(value, Backend)]
        raise InputError(f"{home}: {no_such('driver', name, offered)}")
    backend = members[name](robot)
    if not isinstance(backend, Backend):
        raise InputError(f"the driver {setup.driver!r} must give a surefoot.Backend, not {type(backend).__name__}")
    if setup.use_sim_time:
        backend.simulated_time = True
    return backend
