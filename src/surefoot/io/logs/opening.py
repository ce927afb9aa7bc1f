"""Tells a log's kind from its content, and finds its robot."""

from pathlib import Path

from surefoot.errors import InputError
from surefoot.io.logs.csv_log import CsvLog
from surefoot.io.logs.log import Log, TopicNames
from surefoot.io.recording.options import require_bag_libraries
from surefoot.io.recording.protocol import DESCRIPTION
from surefoot.io.recording.stored_robot import load_stored_robot
from surefoot.model.config import read_config
from surefoot.model.robot import Robot

_BAG_STARTS = b"\x89MCAP", b"SQLite format 3", b"\x28\xb5\x2f\xfd"


def open_log(
    path: str | Path, robot: Robot | None = None, config: str | None = None, names: TopicNames | None = None
) -> Log:
    """A bag or a CSV file. Without `robot` it is the one that the bag describes, with `config` if that is given."""
    path = Path(path)
    if not _is_bag(path):
        if robot is None:
            raise InputError(f"{path} is read as CSV, which does not describe its robot; give --robot")
        return CsvLog(path, robot)
    require_bag_libraries()
    from surefoot.io.logs.bag_log import BagLog, Messages

    messages = Messages(path)
    try:
        if robot is None:
            if DESCRIPTION not in (texts := messages.texts()):
                raise InputError(f"{path} has no single {DESCRIPTION}; give --robot. {messages.contents()}")
            robot = load_stored_robot(texts, messages.info(), config)
        return BagLog(messages, robot, names or TopicNames(), bool(config and read_config(config).imu_link))
    except BaseException:
        messages.bag.close()
        raise


def _is_bag(path: Path) -> bool:
    if path.is_dir() or path.name == "metadata.yaml":
        return True
    try:
        with path.open("rb") as file:
            start = file.read(16)
    except OSError as problem:
        raise InputError(f"cannot read {path}: {problem.strerror}") from None
    if not start:
        raise InputError(f"{path} is empty; a log needs the joints' positions and an IMU")
    if start.startswith(b"#ROSBAG"):
        raise InputError(f"{path} is a ROS 1 bag; convert it with: rosbags-convert --src FILE --dst FOLDER")
    return start.startswith(_BAG_STARTS) or path.suffix in (".mcap", ".db3")
