"""The `step_planner` node: braces, steps, and walks as `cmd_vel` or `goal_pose` asks."""

import logging
from math import inf

import numpy as np
from std_msgs.msg import String

from surefoot.estimation.delay import LONGEST_DELAY
from surefoot.estimation.prediction import Forecast
from surefoot.morphology import centipede_planner
from surefoot.reaching.planner import ReachPlanner
from surefoot.ros.nodes.centipede_topics import GaitTopics
from surefoot.ros.nodes.cmd_vel import CMD_VEL_PARAMETERS, CmdVel
from surefoot.ros.nodes.goal_topics import GoalTopics
from surefoot.ros.nodes.map_feed import MapFeed
from surefoot.ros.nodes.markers import FootstepMarkers
from surefoot.ros.nodes.parameters import AUTOSTART, STEPPING
from surefoot.ros.nodes.reach_topics import REACH_LINKS, ReachTopics
from surefoot.ros.nodes.stage import START_TOGETHER, Need, StageNode, StampedTick
from surefoot.ros.transport import topics
from surefoot.ros.transport.records import ArrayCodec
from surefoot.safety.modes import Mode
from surefoot.tick import Planning, Prediction, Stage, Tick, Turn
from surefoot.walking.plan import Activity, Plan

logger = logging.getLogger(__name__)


class StepPlannerNode(StageNode, Stage):
    """It is its own stage, round `Planning`, because it may know the mode only from a topic."""

    TURN = Turn.PLAN
    PARAMETERS = (
        START_TOGETHER,
        AUTOSTART,
        STEPPING,
        *CMD_VEL_PARAMETERS,
        REACH_LINKS,
    )
    MAKES = "plan"
    NEEDS = (Need("base"), Need("contacts"))

    def __init__(self) -> None:
        super().__init__("step_planner")
        self._planning = Planning(self.morphology, self.values["stepping"])
        self._planner, self._navigator = self._planning.planner, self._planning.navigator
        self.stages = Prediction(self.morphology), self
        self._balancing: bool = self.values["autostart"]
        self._stop_time, self._first_tick = inf, True
        self._codec = ArrayCodec(Plan(self.robot))
        self._plan = self.advertise(topics.PLAN)
        self._footsteps = self.advertise(topics.FOOTSTEPS)
        self._markers = FootstepMarkers(self.robot, self.frame("odom"))
        self._reaching = None
        if isinstance(self._planner, ReachPlanner):
            self._reaching = ReachTopics(self, self._planner, lambda: self._balancing)
        else:
            GaitTopics(self, centipede_planner(self._planner))
        self.subscribe(topics.MODE, self._on_mode)
        self._cmd_vel, self._goals = CmdVel(self), GoalTopics(self, lambda: self._balancing)
        self._maps = MapFeed(self, self.morphology.terrain.offer)

    def compute(self, tick: Tick) -> None:
        if self._first_tick and not tick.forecast.time:
            self._listen_for(tick.forecast)
        self._first_tick = False
        if self._balancing:
            if not (self._maps.starting and tick.plan.activity[0] != Activity.WALKING):
                self._follow_cmd_vel(tick.sensors.time)
        else:
            # Plan afresh in every tick, so that the plan at hand fits the robot whenever balancing begins.
            self._planning.restart(keep=False)
            self._cmd_vel.take()
            self._goals.take()
            self._stop_time = inf
        if self._reaching is not None:
            self._reaching.read_on()
        self._planning.plan(tick)

    def follow_up(self) -> None:
        self._planning.follow_up()

    def publish(self, tick: StampedTick) -> None:
        if self._plan.get_subscription_count():
            self._plan.publish(self._codec.encode(tick.stamp, tick.plan))
        self._maps.publish(tick)

    def close(self) -> None:
        self._maps.close()

    def display(self, tick: StampedTick) -> None:
        self._goals.report(tick.stamp, self._navigator.progress, float(tick.plan.ground_height[0]))
        if self._footsteps.get_subscription_count():
            self._footsteps.publish(self._markers.draw(tick.stamp, tick.plan, self._maps.newest))
        if self._reaching is not None:
            self._reaching.report()

    def _listen_for(self, forecast: Forecast) -> None:
        """The balance controller is in another process. Its newest forecast will do, so no tick waits for one."""
        codec = ArrayCodec(forecast)

        def on_message(raw: bytes) -> None:
            if (record := codec.decode(raw)) and 0 <= record[1][0] <= LONGEST_DELAY and np.isfinite(record[1]).all():
                forecast.data[1:] = record[1]

        self.subscribe(topics.FORECAST, on_message, raw=True)

    def _on_mode(self, message: String) -> None:
        if message.data != Mode.PASSIVE:  # passive only ever follows damping, or precedes an autostart
            self._balancing = message.data == Mode.ACTIVE

    def _follow_cmd_vel(self, time: float) -> None:
        if (velocity := self._cmd_vel.take()) is not None:
            self._navigator.walk(*velocity)
            self._cmd_vel.has_goal = False
            self._stop_time = time + self.values["cmd_vel_timeout"] if any(velocity) else inf
        if (goal := self._goals.take()) is not None:
            self._navigator.walk_to(*goal)
            self._stop_time, self._cmd_vel.has_goal = inf, True
        if time > self._stop_time:
            logger.warning("stopping: no valid cmd_vel for %g s", self.values["cmd_vel_timeout"])
            self._navigator.walk(0.0, 0.0, 0.0)
            self._stop_time = inf
