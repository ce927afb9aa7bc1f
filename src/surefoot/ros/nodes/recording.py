"""The recorder and the calibration's motion, as the parameters of `balance_controller` ask for them."""

import os
import signal
from collections import Counter
from collections.abc import Collection
from pathlib import Path

from surefoot.io.recording.options import RecordingOptions
from surefoot.io.recording.recorder import Recorder
from surefoot.ros.nodes.node import RobotNode
from surefoot.safety.excitation import Excitation
from surefoot.safety.supervisor import Supervisor
from surefoot.tick import Tick

_STARTS: Counter[str] = Counter()


def start_recorder(node: RobotNode, tick: Tick, supervisor: Supervisor, received: Collection[str]) -> Recorder:
    """After each reset of a simulation the nodes are built anew, and record to NAME-2.mcap and so on."""
    values, path = node.values, node.values["record"]
    if values["calibrate"]:
        supervisor.exercise = Excitation(node.robot, on_finish=lambda: os.kill(os.getpid(), signal.SIGTERM))
    _STARTS[path] += 1
    if path and _STARTS[path] > 1:
        path = str(Path(path).with_stem(f"{Path(path).stem}-{_STARTS[path]}"))
    names = "flight_folder", "flight_megabytes", "robot", "config"
    options = RecordingOptions(path, namespace=node.get_namespace(), **{name: values[name] for name in names})
    return Recorder(node.robot, tick, supervisor, options, received)
