"""The `step_planner` node of the direct path: it passes on what the robot is asked to do, and publishes the plan."""

from functools import partial
from types import SimpleNamespace
from typing import Any

from surefoot.io.direct.remote import RemoteController
from surefoot.reaching.planner import ReachPlanner
from surefoot.ros.nodes.centipede_topics import GaitTopics
from surefoot.ros.nodes.cmd_vel import CMD_VEL_PARAMETERS, CmdVel
from surefoot.ros.nodes.markers import FootstepMarkers
from surefoot.ros.nodes.parameters import STEPPING
from surefoot.ros.nodes.reach_topics import REACH_LINKS, ReachTopics
from surefoot.ros.nodes.stage import StageNode, StampedTick
from surefoot.ros.transport import topics
from surefoot.ros.transport.records import ArrayCodec
from surefoot.safety.modes import Mode
from surefoot.walking.plan import Plan


class DirectStepPlannerNode(StageNode):
    """It takes no message until `connect`."""

    PARAMETERS = (STEPPING, *CMD_VEL_PARAMETERS, REACH_LINKS)

    def __init__(self) -> None:
        super().__init__("step_planner")
        self._plan, self._codec = self.advertise(topics.PLAN), ArrayCodec(Plan(self.robot))
        self._footsteps = self.advertise(topics.FOOTSTEPS)
        self._markers = FootstepMarkers(self.robot, self.frame("odom"))
        self._reaching: ReachTopics | None = None
        self.planner: Any = SimpleNamespace(shortfall={})
        """Stands in for the planner, which is in the control process."""

    def connect(self, controller: RemoteController) -> None:
        """Subscribe. What the topics would ask of the planner becomes calls of the controller's public methods."""
        self._controller, self._cmd_vel = controller, CmdVel(self)

        def calls(**methods: str) -> SimpleNamespace:
            return SimpleNamespace(**{name: partial(controller.call, method) for name, method in methods.items()})

        if isinstance(local := self.morphology.planner(self.values["stepping"]), ReachPlanner):
            self.planner.parts, self.planner.targets = local.parts, calls(reach="reach", release="release", play="play")
            self._reaching = ReachTopics(self, self.planner, lambda: controller.status.mode is Mode.ACTIVE)
        else:
            self.planner.pace, self.planner.leg_faults = calls(set_gait="set_gait"), calls(disable="disable_legs")
            GaitTopics(self, self.planner)

    def pass_on(self) -> None:
        """Only the newest `cmd_vel` goes, so that no flood of them can hold up the emergency stop."""
        if (velocity := self._cmd_vel.take()) is not None:
            self._controller.tell("walk_for", self.values["cmd_vel_timeout"], *velocity)

    def publish(self, tick: StampedTick) -> None:
        """The plan."""
        if self._reaching is not None:
            self._reaching.read_on()
        if self._plan.get_subscription_count():
            self._plan.publish(self._codec.encode(tick.stamp, tick.plan))

    def display(self, tick: StampedTick) -> None:
        """The footsteps and the shortfall."""
        if self._footsteps.get_subscription_count():
            self._footsteps.publish(self._markers.draw(tick.stamp, tick.plan))
        if self._reaching is not None:
            self._reaching.report()
