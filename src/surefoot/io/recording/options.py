"""What to record, and whether that is possible. It is light enough for a launch file."""

import os
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from surefoot.errors import InputError, MissingDependencyError

FLIGHT_MEGABYTES = 500


@dataclass(frozen=True)
class RecordingOptions:
    """What to record, under the names of the nodes' parameters."""

    record: str = ""
    flight_folder: str = ""
    flight_megabytes: int = FLIGHT_MEGABYTES
    robot: str = ""
    config: str = ""
    namespace: str = ""


def default_flight_folder() -> Path:
    """Beside ROS's own logs."""
    home = os.environ.get("ROS_HOME") or "~/.ros"
    return Path(os.environ.get("ROS_LOG_DIR") or Path(home, "log"), "surefoot").expanduser()


def require_bag_libraries() -> None:
    """Raise unless logs can be read and written."""
    if missing := [name for name in ("mcap", "rosbags") if find_spec(name) is None]:
        raise MissingDependencyError(f"bags need more libraries; get them with: pip install {' '.join(missing)}")


def check_recording_path(path: str) -> None:
    """Raise unless a recording can be started here. Nothing is created."""
    require_bag_libraries()
    target = Path(path).expanduser()
    if target.is_file() or target.is_dir():
        raise InputError(f"{path} already exists; choose another name or remove it")
    if not target.exists() and not (target.parent.is_dir() and os.access(target.parent, os.W_OK)):
        raise InputError(f"cannot record to {path}: {target.parent} is not a folder that can be written")
