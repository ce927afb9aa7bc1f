"""The one description of the graph, as plain data. `surefoot up` and the launch files both start what it lists."""

import json
import os
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from surefoot.errors import InputError, no_such
from surefoot.io.unitree.network import LOOPBACK, check_network
from surefoot.ros.transport.confinement import CONFINED, confining_variables, user_chose_the_range

Value = bool | int | float | str

SIMULATORS = ("mujoco", "gazebo", "rigid", "none")
CONDITIONS = ("ideal", "real")
LAYOUTS = ("auto", "separate", "single")
CORES_TO_SEPARATE = 6
"""One for each control node, the watchdog and the driver."""
DRIVERS = ("native", "ros2_control", "topic_based")
UNITREE = "unitree"
CONTROL_NODES = ("state_estimator", "contact_estimator", "step_planner", "balance_controller")
DIRECT_NODES = (*CONTROL_NODES[:2], "direct_step_planner", "direct_balance_controller")
"""They only relay, for a control process that the last of them starts."""
RESTARTED_NODES = (*CONTROL_NODES, "cloth")
"""They are built anew when the simulation is reset."""

SIMULATED = "SUREFOOT_SIMULATED"
"""Set for the processes of a graph whose robot is our simulator."""

# Each node's package and class. Its module has the node's name.
NODE_CLASSES = {
    "state_estimator": ("nodes", "StateEstimatorNode"),
    "contact_estimator": ("nodes", "ContactEstimatorNode"),
    "step_planner": ("nodes", "StepPlannerNode"),
    "balance_controller": ("nodes", "BalanceControllerNode"),
    "direct_step_planner": ("direct", "DirectStepPlannerNode"),
    "direct_balance_controller": ("direct", "DirectBalanceControllerNode"),
    "simulator": ("nodes", "SimulatorNode"),
    "cloth": ("nodes", "ClothNode"),
    "link_frames": ("nodes", "LinkFramesNode"),
    "terrain_mapper": ("nodes", "TerrainMapperNode"),
    "hardware_bridge": ("drivers", "HardwareBridgeNode"),
    "watchdog": ("drivers", "WatchdogNode"),
}


@dataclass(frozen=True)
class Options:
    """What to start."""

    robot: str
    config: str = ""
    sim: str = "mujoco"
    namespace: str = ""
    use_sim_time: bool = False
    """Implied by a simulator."""
    autostart: bool = False
    """Balance from the first reading instead of waiting to be enabled. Implied by a simulator."""
    layout: str = "auto"
    """Whether the four control nodes share a process. With few cores that is much the quicker, so auto does."""
    rviz: bool = False
    headless: bool = True
    driver: str = "native"
    """What the robot's driver speaks. The others of `DRIVERS` need the bridge; Unitree and a backend are direct."""
    cloth: bool = False
    """A sheet in the simulated robot's hands."""
    parameters: Mapping[str, Value] = field(default_factory=dict)
    """More node parameters. Every node that declares one takes it."""
    allow_network: bool = False
    """Let a graph on simulated time reach other machines, and so perhaps a real robot."""
    conditions: str = "ideal"
    """Whether the simulated robot has the flaws of real hardware."""
    plant: str = ""
    """A maker's MJCF, which MuJoCo simulates in place of the URDF."""
    network_interface: str = ""
    unitree_domain: int = 0
    record: str = ""
    """A new MCAP file for every tick."""
    estimate_only: bool = False
    """Start only the two estimators, which command nothing."""

    def __post_init__(self) -> None:
        if self.sim not in SIMULATORS:
            raise InputError(no_such("simulator", self.sim, SIMULATORS))
        if self.layout not in LAYOUTS:
            raise InputError(no_such("layout", self.layout, LAYOUTS))
        if self.driver not in DRIVERS and not self.direct:
            raise InputError(no_such("driver", self.driver, (*DRIVERS, UNITREE, "MODULE:NAME", "FILE.py:NAME")))
        if self.simulated and self.driver != "native":
            raise InputError(f"driver {self.driver!r} is for hardware: choose the simulator 'none'")
        if self.driver == UNITREE:
            check_network(self.network_interface, self.unitree_domain)
        elif self.network_interface or self.unitree_domain:
            raise InputError(f"a network interface and a Unitree domain are for the driver {UNITREE!r}")
        if self.direct and self.layout == "separate":
            raise InputError(f"driver {self.driver!r} runs the whole tick in one process, so it has no separate layout")
        if self.conditions not in CONDITIONS:
            raise InputError(no_such("conditions", self.conditions, CONDITIONS))
        if self.conditions != "ideal" and not self.simulated:
            raise InputError(f"the conditions {self.conditions!r} are a simulator's: choose a simulator")
        if self.plant and self.sim != "mujoco":
            raise InputError(f"a maker's MJCF needs the simulator 'mujoco', not {self.sim!r}")
        if self.cloth and not self.simulated:
            raise InputError("the cloth hangs from a simulated robot: choose a simulator")
        if self.estimate_only and (self.simulated or self.driver != "native" or self.record or self.autostart):
            raise InputError("the estimators alone take the simulator 'none', and no driver, recording or autostart")
        if not re.fullmatch(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*/?)?", self.namespace, re.ASCII):
            raise InputError(f"namespace {self.namespace!r} must be names of letters, digits and _, joined by /")

    @property
    def simulated(self) -> bool:
        return self.sim != "none"

    @property
    def direct(self) -> bool:
        """Whether reading, tick and command share a process that has no ROS."""
        return self.driver == UNITREE or re.fullmatch(r"(\w[\w.]*|.+\.py):\w+", self.driver) is not None


@dataclass(frozen=True)
class Process:
    """One operating-system process of the graph. When any of them ends, all must."""

    nodes: tuple[str, ...]
    parameters: Mapping[str, Value]
    namespace: str = ""
    stops_last: bool = False
    """It carries damping to the drives, so it should outlive the others for a moment."""

    @property
    def name(self) -> str:
        return self.nodes[0] if len(self.nodes) == 1 else "+".join(self.nodes)

    def command(self) -> list[str]:
        """The complete command line, with the namespace, remappings and parameters."""
        return [sys.executable, "-m", "surefoot.ros", *self.nodes, *self.ros_arguments()]

    def ros_arguments(self) -> list[str]:
        words = ["--ros-args", *remappings(self.namespace)]
        for name, value in self.parameters.items():
            words += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]  # JSON is YAML, and text stays text
        return words


def describe(options: Options) -> list[Process]:
    """The processes to start."""
    parameters: dict[str, Value] = {
        "robot": options.robot,
        "config": options.config,
        "use_sim_time": options.use_sim_time or options.simulated,
        "autostart": options.autostart or options.simulated,
        "start_together": True,
        "sim": options.sim,
        "conditions": options.conditions,
        "plant": options.plant,
        "headless": options.headless,
        "driver": options.driver,
        **({"record": os.path.abspath(os.path.expanduser(options.record))} if options.record else {}),
        **options.parameters,
    }

    def process(*nodes: str, stops_last: bool = False) -> Process:
        return Process(nodes, parameters, options.namespace, stops_last)

    viewing = [process("link_frames")] if options.rviz else []
    if options.estimate_only:
        parameters |= {"estimate_only": True, "start_together": False}
        return [process(*CONTROL_NODES[:2]), *viewing]
    if options.direct:
        parameters |= {"network_interface": options.network_interface, "unitree_domain": options.unitree_domain}
        return [process(*DIRECT_NODES), *viewing]
    single = options.layout == "single" or (options.layout == "auto" and _usable_cores() < CORES_TO_SEPARATE)
    processes = [process(*CONTROL_NODES)] if single else [process(node) for node in CONTROL_NODES]
    if options.simulated:
        processes.append(process("simulator", stops_last=True))
    processes.append(process("watchdog", stops_last=True))
    if options.driver != "native":
        processes.append(process("hardware_bridge"))
    if options.cloth:
        processes.append(process("cloth"))
    return processes + viewing


def node_class(name: str) -> Any:
    """This imports rclpy and the node's stage."""
    package, kind = NODE_CLASSES[name]
    return getattr(import_module(f"surefoot.ros.{package}.{name}"), kind)


def remappings(namespace: str) -> list[str]:
    """ROS arguments for a namespace. The clock moves into it too, so that two simulators do not share one."""
    return ["-r", f"__ns:=/{namespace.strip('/')}", "-r", "/clock:=clock"]


def frame_prefix(namespace: str) -> str:
    """All robots share /tf, so a namespace goes before each frame's name."""
    return namespace.strip("/") + "/" if namespace.strip("/") else ""


def environment(options: Options) -> dict[str, str]:
    """Variables to add for every process."""
    variables = {name: "1" for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS") if name not in os.environ}
    if options.simulated or options.use_sim_time or options.network_interface == LOOPBACK:
        # A simulation must not reach a real robot on the same network.
        variables |= {CONFINED: "0"} if options.allow_network or user_chose_the_range() else confining_variables()
    return variables | ({SIMULATED: "1"} if options.simulated else {})


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
