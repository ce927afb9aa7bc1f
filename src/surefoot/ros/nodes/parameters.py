"""A node parameter is declared once, and that drives its validation and its description."""

from dataclasses import dataclass
from math import inf, isfinite

from surefoot.errors import InputError, no_such
from surefoot.io.recording.options import FLIGHT_MEGABYTES
from surefoot.ros.launch.graph import CONDITIONS, DRIVERS, UNITREE, Value


@dataclass(frozen=True)
class Parameter:
    """The default's type is the parameter's type. Unless `live`, it is read once, at start-up."""

    name: str
    default: Value
    doc: str
    low: float = 0.0
    high: float = inf
    options: tuple[str, ...] = ()
    live: bool = False
    """It may be set while the robot runs, so its users read `RobotNode.values` each time."""
    fixed_because: str = "it is read once, at start-up; start the graph again with the new value"

    def parsed(self, text: str) -> Value:
        """The value that this text on a command line stands for."""
        if isinstance(self.default, bool):
            return self.checked({"true": True, "false": False}.get(text.lower(), text))
        try:
            value = type(self.default)(text)
        except ValueError:
            value = text
        return self.checked(value)

    def checked(self, value: object) -> Value:
        """The value in the declared type, where a whole number may stand for a float."""
        kind = type(self.default)
        if kind is float and type(value) is int:
            value = float(value)
        if not isinstance(value, Value) or type(value) is not kind:
            wanted = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}[kind]
            raise InputError(f"parameter {self.name!r} must be {wanted}, not {value!r}")
        if not isinstance(value, bool | str) and not (isfinite(value) and self.low <= value <= self.high):
            raise InputError(f"parameter {self.name!r} must be from {self.low:g} to {self.high:g}, not {value!r}")
        if self.options and value not in self.options:
            raise InputError(no_such(self.name, value, self.options))
        return value


ROBOT = Parameter("robot", "humanoid", "A shipped robot's name, or the path of a URDF or xacro file.")
CONFIG = Parameter("config", "", "The path of the robot's YAML config, if it has one.")
CONDITIONS_NAME = Parameter("conditions", "ideal", "Whether the plant has real hardware's flaws.", options=CONDITIONS)
PLANT = Parameter("plant", "", "The path of a maker's MJCF, which MuJoCo simulates in place of the URDF.")
AUTOSTART = Parameter("autostart", False, "Balance from the first reading instead of waiting for the enable service.")
STEPPING = Parameter("stepping", True, "When false, the feet stay planted.")
WATCHDOG_TIMEOUT = Parameter("watchdog_timeout", 0.01, "Robot's time without a command before damping, s.", 0.002, 1.0)
DRIVER = Parameter("driver", "native", f"{', '.join((*DRIVERS, UNITREE))}, or a backend's MODULE:NAME or FILE.py:NAME.")
NETWORK_INTERFACE = Parameter("network_interface", "", "The one that leads to a Unitree robot.")
UNITREE_DOMAIN = Parameter("unitree_domain", 0, "A Unitree robot's DDS domain.", 0, 232)
PRIORITY = Parameter("priority", 40, "Real-time priority of the command path on the wall clock; 0 for none.", 0, 98)
RECORD = Parameter("record", "", "The path of a new MCAP file, in which every tick is recorded.")
RECORDING = (
    RECORD,
    Parameter("flight_folder", "", "Where flight records go; by default, surefoot in ROS's log folder."),
    Parameter("flight_megabytes", FLIGHT_MEGABYTES, "The most that they take up together; 0 for none.", 0, 10**6),
    Parameter("calibrate", False, "Once enabled, make the calibration's motion and end. Never balance."),
)
ESTIMATE_ONLY = Parameter("estimate_only", False, "Something else controls the robot: make do with what is measured.")
