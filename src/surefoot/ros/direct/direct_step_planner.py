"""The `step_planner` node of the direct path: it passes on what the robot is asked to do, and publishes the plan."""

from functools import partial
from types import SimpleNamespace
from typing import Any

from surefoot.io.direct.remote import RemoteController
from surefoot.navigation.navigator import Progress
from surefoot.reaching.planner import ReachPlanner
from surefoot.ros.nodes.centipede_topics import GaitTopics
from surefoot.ros.nodes.cmd_vel import CMD_VEL_PARAMETERS, CmdVel
from surefoot.ros.nodes.goal_topics import GoalTopics
from surefoot.ros.nodes.map_feed import MapFeed
from surefoot.ros.nodes.markers import FootstepMarkers
from surefoot.ros.nodes.parameters import STEPPING
from surefoot.ros.nodes.reach_topics import REACH_LINKS, ReachTopics
from surefoot.ros.nodes.stage import StageNode, StampedTick
from surefoot.ros.transport import topics
from surefoot.ros.transport.records import ArrayCodec
from surefoot.safety.modes import Mode
from surefoot.walking.plan import Activity, Plan


class DirectStepPlannerNode(StageNode):
    """It takes no message until `connect`."""

    PARAMETERS = (STEPPING, *CMD_VEL_PARAMETERS, REACH_LINKS)

    def __init__(self) -> None:
        super().__init__("step_planner")
        self._plan, self._codec = self.advertise(topics.PLAN), ArrayCodec(Plan(self.robot))
        self._footsteps = self.advertise(topics.FOOTSTEPS)
        self._markers = FootstepMarkers(self.robot, self.frame("odom"))
        self._reaching: ReachTopics | None = None
        self._maps: MapFeed | None = None
        self._walking, self.progress = False, Progress()
        self.planner: Any = SimpleNamespace(shortfall={})
        """Stands in for the planner, which is in the control process."""

    def connect(self, controller: RemoteController) -> None:
        """Subscribe. What the topics would ask of the planner becomes calls of the controller's public methods."""
        self._controller, self._cmd_vel = controller, CmdVel(self)
        self._goals = GoalTopics(self, lambda: controller.status.mode is Mode.ACTIVE)
        self._maps = MapFeed(self, partial(controller.tell, "take_map"))

        def calls(**methods: str) -> SimpleNamespace:
            return SimpleNamespace(**{name: partial(controller.call, method) for name, method in methods.items()})

        if isinstance(local := self.morphology.planner(self.values["stepping"]), ReachPlanner):
            self.planner.parts, self.planner.targets = local.parts, calls(reach="reach", release="release", play="play")
            self.planner.posture = calls(set="set_posture")
            self._reaching = ReachTopics(self, self.planner, lambda: controller.status.mode is Mode.ACTIVE)
        else:
            self.planner.pace, self.planner.leg_faults = calls(set_gait="set_gait"), calls(disable="disable_legs")
            GaitTopics(self, self.planner)

    def pass_on(self) -> None:
        """Only the newest `cmd_vel` goes, so that no flood of them can hold up the emergency stop."""
        if self._maps is not None and self._maps.starting and not self._walking:
            return
        if (velocity := self._cmd_vel.take()) is not None:
            self._controller.tell("walk_for", self.values["cmd_vel_timeout"], *velocity)
            self._cmd_vel.has_goal = False
        if (goal := self._goals.take()) is not None:
            self._controller.tell("head_for", *goal)
            self._cmd_vel.has_goal = True

    def close(self) -> None:
        """End the mapper."""
        if self._maps is not None:
            self._maps.close()

    def publish(self, tick: StampedTick) -> None:
        """The plan, and the pose for the mapper."""
        self._walking = tick.plan.activity[0] == Activity.WALKING
        if self._maps is not None:
            self._maps.publish(tick)
        if self._reaching is not None:
            self._reaching.read_on()
        if self._plan.get_subscription_count():
            self._plan.publish(self._codec.encode(tick.stamp, tick.plan))

    def display(self, tick: StampedTick) -> None:
        """The footsteps, the shortfall and the path."""
        self._goals.report(tick.stamp, self.progress, float(tick.plan.ground_height[0]))
        if self._footsteps.get_subscription_count():
            ground = None if self._maps is None else self._maps.newest
            self._footsteps.publish(self._markers.draw(tick.stamp, tick.plan, ground))
        if self._reaching is not None:
            self._reaching.report()
