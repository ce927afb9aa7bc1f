"""What the planner asks of the body at one instant. Everything is in odom."""

from enum import IntEnum
from typing import Protocol

from surefoot.arrays import Array, Packed
from surefoot.dynamics.kinematics import Kinematics
from surefoot.estimation.state import BaseState, Contacts
from surefoot.model.robot import Robot
from surefoot.signals import Sensors

PLANNED_STEPS = 3
REACH_SLOTS = 8
GAP_SLOTS = 4


class Activity(IntEnum):
    STANDING = 0
    STEPPING = 1
    """Out of a push, or back to the stance."""
    WALKING = 2


class Plan(Packed):
    """References for the balance controller, and the footsteps to come."""

    activity: Array
    """One `Activity` value."""
    capture_point: Array
    """Where the divergent component of motion should be, x and y, m."""
    pressure_centre: Array
    """Where the floor should push if the capture point is there, x and y, m. Beyond the soles it asks for a swing."""
    height: Array
    """Of the centre of mass: m, m/s, m/s²."""
    heading: Array
    """Of the body: rad, rad/s."""
    support: Array
    """For each foot, how much it may carry: 0 in the air, rising to 1 when planted."""
    foot_positions: Array
    """Feet x 3, with the two below, for feet in the air: m, m/s, m/s²."""
    foot_velocities: Array
    foot_accelerations: Array
    foot_headings: Array
    """Feet x 2: rad, rad/s."""
    posture: Array
    """Preferred positions of the active joints."""
    posture_speeds: Array
    firmness: Array
    """For each active joint: 1 if the user has it, falling to 0 when balance needs it."""
    held_offsets: Array
    """For every joint: how far from the stance it is held, if it is not active."""
    accelerations: Array
    """Of the root link, in its own frame, and of the active joints, from a planner that plans every joint."""
    lean: Array
    """The root link's turn away from its heading, as a rotation vector, above its rate: rad, rad/s."""
    footsteps: Array
    """Rows of foot index, x, y, yaw and seconds until touchdown. Unused rows have the index -1."""
    reach: Array
    """Rows of weight, joint in `Robot.model`, a point in its frame, and that point's position, velocity and
    acceleration. Unused rows come last and weigh 0."""
    gaps: Array
    """Rows of 1, then `c` and `g` such that two limbs are `c + g @ joint positions` apart. Unused rows come last and
    begin with 0."""
    posed: Array
    """1 while the posture is a poser's, who keeps the arms clear of the body and names the `gaps`."""
    ground_height: Array
    """Under the centre of pressure, m."""
    foot_slopes: Array
    """Feet x 2: the gradient of the ground on which each foot stands or will land."""
    friction: Array
    """The coefficient that the ground is believed to have."""
    delay: Array
    """The plan is for this long after the reading, s."""

    def __init__(self, robot: Robot) -> None:
        feet = len(robot.feet)
        super().__init__(
            activity=(1,),
            capture_point=(2,),
            pressure_centre=(2,),
            height=(3,),
            heading=(2,),
            support=(feet,),
            foot_positions=(feet, 3),
            foot_velocities=(feet, 3),
            foot_accelerations=(feet, 3),
            foot_headings=(feet, 2),
            posture=(len(robot.active),),
            posture_speeds=(len(robot.active),),
            firmness=(len(robot.active),),
            held_offsets=(len(robot.joint_names),),
            accelerations=(robot.model.nv,),
            lean=(2, 3),
            footsteps=(PLANNED_STEPS, 5),
            reach=(REACH_SLOTS, 14),
            gaps=(GAP_SLOTS, 2 + len(robot.active)),
            posed=(1,),
            ground_height=(1,),
            foot_slopes=(feet, 2),
            friction=(1,),
            delay=(1,),
        )
        self.support[:], self.friction[:] = 1.0, robot.settings.friction
        self.height[0] = robot.scale.com_height
        self.posture[:] = robot.standing_pose[robot.active]
        self.footsteps[:, 0] = -1


class Planner(Protocol):
    """From the estimates to a plan."""

    def update(self, sensors: Sensors, kinematics: Kinematics, base: BaseState, contacts: Contacts) -> Plan:
        """The planner's own, reused plan for this tick."""

    def follow_up(self) -> None:
        """Do what `update` has put off until the command is out. That changes its plan."""

    def walk(self, vx: float, vy: float, yaw_rate: float) -> None:
        """Hold this velocity, in the heading's frame, limited to the robot's reach."""

    def reset(self) -> None:
        """Forget the velocity, and start from the next state that it is given."""
