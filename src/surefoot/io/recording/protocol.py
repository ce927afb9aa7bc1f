"""What the control process tells the writer, and the topics of a recording. The writer loads no more than this."""

import re
from dataclasses import dataclass
from struct import Struct

FORMAT_VERSION = 1
DESCRIPTION, INFO, EVENTS, TICKS = "robot_description", "surefoot/info", "surefoot/events", "surefoot/ticks"
CONFIG, RESOLVED_CONFIG = "surefoot/config", "surefoot/resolved_config"

SETUP, TICK, EVENT = range(3)
FRAME = Struct("<IIqd")
"""The kind, the length of what follows, the stamp (ns), and the controller's own time, which never jumps."""
TICK_HEAD = Struct("<3d")
"""The tick's number, the reading's time as it was given, and 1 if the foot sensors were read."""


@dataclass(frozen=True)
class Setup:
    """The first frame, as JSON."""

    path: str
    """Of the whole recording, or empty."""
    flight_folder: str
    flight_bytes: int
    """The most that flight records may take up together; 0 for none."""
    namespace: str
    name: str
    joints: list[str]
    feet: list[str]
    imu_link: str
    root_link: str
    records: dict[str, dict[str, int]]
    """The tick's records, in their order, with the size of each field."""
    texts: dict[str, str]
    """By topic: the URDF, the configs and the info."""


def link_token(link: str) -> str:
    """A link's name as part of a topic's, which allows fewer characters and no digit first."""
    name = re.sub(r"[^A-Za-z0-9]+", "_", link)
    return name if name[0].isalpha() else f"link_{name.lstrip('_')}"
