"""Stands between what the user asks and the planner: it follows goals, and slows or stops for what the map shows."""

import logging
from collections.abc import Callable
from math import inf
from typing import NamedTuple

from surefoot.dynamics.kinematics import Kinematics
from surefoot.errors import InputError
from surefoot.estimation.height_map import HeightMap
from surefoot.estimation.state import BaseState
from surefoot.estimation.terrain import SeenTerrain
from surefoot.navigation.goal import STOP, GoalFollower, Pose, Velocity
from surefoot.navigation.hazards import look_ahead
from surefoot.navigation.mobility import Mobility
from surefoot.signals import Sensors
from surefoot.walking.plan import Activity, Plan
from surefoot.walking.planar import direction
from surefoot.walking.walk_command import check_velocity

logger = logging.getLogger(__name__)

_PERIOD = 0.04  # s between decisions
_BRAKING = 1.3  # response times in which the way to a hazard may be used up
_CREEP = 0.25  # standoffs from the stopping place within which the robot does not set out again
_SIGHT = 0.42  # of the map's side: the robot may be a little off its middle
_WALL = 2.0  # highest steps
_FORWARD = 0.9  # the cosine within which the camera is taken to look along the way


class Progress(NamedTuple):
    """How the robot is getting on."""

    arrived: bool = False
    obstacle: str = ""
    """Why it does not go as it was asked, if it does not."""
    corners: tuple[complex, ...] = ()
    """Of its path, from where it is to its goal."""
    yaw: float = 0.0
    """Of the goal."""


class Navigator:
    """With no map and no goal it hands each velocity straight on."""

    def __init__(
        self, walk: Callable[[float, float, float], None], body: Mobility, terrain: SeenTerrain, stepping: bool
    ) -> None:
        self._walk, self._body, self._terrain, self._stepping = walk, body, terrain, stepping
        self._asked = self._given = STOP
        self._follower: GoalFollower | None = None
        self._obstacle, self._pose, self._decided_at = "", Pose(0j, 0.0), -inf
        look_ahead(HeightMap.empty(), 0j, 1j, 1.0, body)  # compiles the kernels
        GoalFollower(self._pose, body).plan(0j, HeightMap.empty())

    @property
    def progress(self) -> Progress:
        """As of the last tick."""
        if (follower := self._follower) is None:
            return Progress(obstacle=self._obstacle)
        corners = (self._pose.position, *follower.corners) if follower.corners and not follower.arrived else ()
        return Progress(follower.arrived, self._obstacle, corners, follower.goal.yaw)

    def walk(self, vx: float, vy: float, yaw_rate: float) -> None:
        """Hold this velocity, and forget any goal."""
        check_velocity(vx, vy, yaw_rate)
        if self._follower is None and self._terrain.map is not None and (vx, vy, yaw_rate) == self._asked:
            return  # a joystick repeats itself
        self._walk(vx, vy, yaw_rate)  # the next tick limits it before the planner runs
        if self._follower is not None or not (vx or vy):
            self._obstacle = ""
        self._asked = self._given = float(vx), float(vy), float(yaw_rate)
        self._follower, self._decided_at = None, -inf

    def walk_to(self, x: float, y: float, yaw: float) -> None:
        """Go to this pose of odom."""
        goal = Pose.checked(x, y, yaw)
        if not self._stepping:
            raise InputError("cannot walk with stepping=False, which keeps the feet planted")
        self._follower, self._asked, self._decided_at = GoalFollower(goal, self._body), STOP, -inf

    def restart(self, keep: bool) -> None:
        """After the planner was reset. Without `keep`, the velocity and the goal are dropped."""
        follower = self._follower if keep else None
        self._asked = self._given = self._asked if keep else STOP
        self._follower, self._obstacle, self._decided_at = follower, "", -inf
        if self._asked != STOP:
            self._walk(*self._asked)

    def update(self, sensors: Sensors, kinematics: Kinematics, base: BaseState, plan: Plan) -> None:
        """Before the planner's turn, with its last plan."""
        self._terrain.refresh(time := sensors.time)
        ground, follower = self._terrain.map, self._follower
        if ground is None and follower is None and self._given == self._asked:
            return
        if abs(time - self._decided_at) < _PERIOD:
            return
        self._decided_at = time
        kinematics.place(base)
        x, y = kinematics.soles_to_odom[:, :2, 3].mean(axis=0).tolist()
        self._pose = pose = Pose(complex(x, y), float(plan.heading[0]))
        velocity, obstacle = self._asked, ""
        if follower is not None:
            velocity = follower.steer(time, pose, plan.activity[0] == Activity.STANDING, ground)
            obstacle = "" if follower.corners else "the map shows no way to the goal"
        if ground is not None and (velocity[0] or velocity[1]):
            velocity, obstacle = self._limit(velocity, ground)
        elif self._terrain.stale and self._obstacle:  # a camera that fails does not take the drop away
            velocity, obstacle = (0.0, 0.0, velocity[2]), self._obstacle
        if obstacle and not self._obstacle:
            logger.warning("stopping: %s", obstacle)
        self._obstacle = obstacle
        if velocity != self._given:
            self._given = velocity
            self._walk(*velocity)

    def _limit(self, velocity: Velocity, ground: HeightMap) -> tuple[Velocity, str]:
        """The velocity that is safe, and the reason if that is none."""
        body, linear, (position, yaw) = self._body, complex(*velocity[:2]), self._pose
        speed, horizon = abs(linear), _BRAKING * body.response_time
        way = linear / speed * direction(yaw)
        barrier, end, stair, rise = look_ahead(ground, position, way, _SIGHT * len(ground.heights) * ground.cell, body)
        if linear.real < _FORWARD * speed:
            end = inf
        room = min(barrier, end) - body.standoff
        if self._follower is not None and abs(self._follower.goal.position - position) < room + body.standoff / 2:
            room = inf  # the goal comes first
        if room < _CREEP * body.standoff * (1.0 if self._obstacle else 0.4):
            return (0.0, 0.0, velocity[2] if self._follower else 0.0), self._obstacle or self._name(barrier, end, rise)
        most = min(room / horizon, body.stair_speed + max(stair - 2 * body.standoff, 0.0) / horizon)
        share = min(most / speed, 1.0)
        return (share * velocity[0], share * velocity[1], velocity[2]), ""

    def _name(self, barrier: float, end: float, rise: float) -> str:
        most = self._body.highest_step
        if end < barrier:
            return f"no ground is seen beyond {end:.2f} m ahead"
        if rise > _WALL * most:
            return f"a wall {barrier:.2f} m ahead"
        kind = "a drop" if rise < 0 else "a wall or a step"
        return f"{kind} of {abs(rise):.2f} m, {barrier:.2f} m ahead, is more than the {most:.2f} m that the legs take"
