"""Plans every joint of a many-legged robot."""

from math import atan2, ceil, hypot, pi, remainder

import numpy as np

from surefoot.arrays import Array
from surefoot.centipede.footwork import Footwork
from surefoot.centipede.ground import settle
from surefoot.centipede.layout import Layout
from surefoot.centipede.leg_faults import LegFaults
from surefoot.centipede.legs import Legs
from surefoot.centipede.lookout import Lookout
from surefoot.centipede.posture import Posture
from surefoot.centipede.roughness import Roughness
from surefoot.centipede.servo_lag import ServoLag
from surefoot.centipede.spine import Spine
from surefoot.centipede.wave_gaits import make_pace
from surefoot.dynamics.kinematics import Kinematics
from surefoot.errors import InputError
from surefoot.estimation.state import BaseState, Contacts
from surefoot.estimation.terrain import SeenTerrain
from surefoot.model.robot import Robot
from surefoot.signals import Sensors
from surefoot.walking.plan import Activity, Plan

_IN_STANCE = 0.05  # rad
_LONGEST_TICK = 0.03  # s. Through a gap in the readings the gait waits.
_LONGEST_STEP = 0.007  # s. A slower loop moves the plan on in several steps.
_HIGHEST_STEPS = 0.6, 1.15, 1.75  # in hip heights: of a rigid body, of one that curves, and of one that also bends
_NO_VERDICT = 0.8  # on rougher ground a leg that strays may be wedged, and the body stuck
_LEVELLING_RATE = 1.0  # 1/s at which the plan's frame is turned upright
_LEAST_DOUBT, _LAG_DOUBT = 0.002, 0.25  # s, and of the lag: a servo's response is no pure delay


class CentipedePlanner:
    """The gait runs in a frame of its own, and learns of the ground from the encoders and the IMU's tilt."""

    def __init__(self, robot: Robot, stepping: bool = True, terrain: SeenTerrain | None = None) -> None:
        self._robot, self._stepping, self._terrain = robot, stepping, terrain
        self._layout = layout = Layout(robot)
        self.pace, self.leg_faults = make_pace(robot, layout), LegFaults(robot)
        self._posture, self.roughness = Posture(layout), Roughness(robot, layout)
        self._lookout = Lookout(robot, layout)
        self._spine = Spine(robot, layout, self._posture)
        self._feet, self._legs = Footwork(robot, layout, self._spine, self.roughness, self._lookout), Legs(robot)
        self._servos = ServoLag(robot.standing_pose[robot.active])
        self._radii = np.array([foot.radius for foot in robot.feet])
        self._q, self._v = np.zeros(robot.model.nq), np.zeros(robot.model.nv)
        self._plan = Plan(robot)
        self.reset()
        self.update(Sensors.at_rest(robot.standing_pose), Kinematics(robot), BaseState(), Contacts(0))  # compiles
        self.reset()

    @property
    def highest_step(self) -> float:
        """Up or down, m: navigation stops before a higher one."""
        layout = self._layout
        share = _HIGHEST_STEPS[2 if len(layout.pitches) else 0 if layout.rigid else 1]
        return share * float(self._robot.feet[0].hip_position[2])

    @property
    def response_time(self) -> float:
        """In which it takes up a new velocity, s."""
        return 2 * self.pace.slowest_swing

    def reset(self) -> None:
        """Forget the velocity and the ground, and start from the stance."""
        self._started, self._risen_at = False, 0.0
        self._q[7:], self._v[:] = self._robot.standing_pose[self._robot.active], 0.0
        for part in (self.pace, self.leg_faults, self._posture, self.roughness, self._lookout, self._feet):
            part.reset()
        self._spine.reset(self.pace.stride)
        self._servos.reset(self._q[7:])

    def follow_up(self) -> None:
        """It puts nothing off."""

    def walk(self, vx: float, vy: float, yaw_rate: float) -> None:
        """Hold this velocity, in the heading's frame, limited to the robot's reach."""
        if not self._stepping and (vx, vy, yaw_rate) != (0, 0, 0):
            raise InputError("cannot walk with stepping=False, which keeps the feet planted")
        self.pace.ask(vx, vy, yaw_rate)

    def update(self, sensors: Sensors, kinematics: Kinematics, base: BaseState, contacts: Contacts) -> Plan:
        """The planner's own, reused plan for this tick."""
        plan, q, v, measured = self._plan, self._q, self._v, kinematics.q[7:]
        dt = min(sensors.time - plan.time, _LONGEST_TICK) if self._started else 0.0
        if not self._started:
            # The supervisor eases the joints to the stance. Until then their errors tell of neither ground nor fault.
            furthest = float(abs(sensors.position - self._robot.standing_pose).max())
            self._risen_at = sensors.time + (furthest / self._robot.settings.stance_speed) * (furthest > _IN_STANCE)
        plan.time, self._started, risen = sensors.time, True, sensors.time >= self._risen_at
        plan.accelerations[:] = -v

        self._spine.watch_heading(base.rotation, self.pace.moving, dt)
        stopped = self._feel(measured, base, dt) if risen else []
        self._lookout.terrain = self._terrain if self._terrain and self._terrain.map is not None else None
        self._lookout.look(self._spine.homes, self.pace.direction * self._spine.forward)
        self.roughness.foresee(self._lookout.relief)
        steps = max(ceil(dt / _LONGEST_STEP), 1)
        for _ in range(steps):
            self._advance(dt / steps, risen)

        plan.activity[0] = Activity.WALKING if self.pace.moving else Activity.STANDING
        plan.posture[:], plan.posture_speeds[:], plan.support[:] = q[7:], v[6:], self._feet.support
        self.leg_faults.spare(measured, plan.posture)
        plan.accelerations += v
        plan.accelerations *= 1.0 / dt if dt > 0 else 0.0
        for foot in stopped:  # what it hit has done the braking
            plan.accelerations[6 + self._robot.feet[foot].joints] = 0.0
        self._place_in_odom(base)
        return plan

    def _feel(self, measured: Array, base: BaseState, dt: float) -> list[int]:
        """Fit the plan to the ground as the legs find it. Lists the feet whose swing something has stopped."""
        feet, spine, servos, legs, pace = self._feet, self._spine, self._servos, self._legs, self.pace
        servos.update(self._q[7:], measured, dt)
        errors = legs.displacements(servos.errors)
        doubt = _LEAST_DOUBT + _LAG_DOUBT * servos.lag + 2 * servos.doubt
        stopped = feet.feel(errors, legs.displacements(measured - self._q[7:]), doubt)
        floors = spine.homes[:, 2] - self._layout.workspace.below
        settle(errors, feet.support, floors, self._robot.scale.leg_length, servos.lag, dt, feet.positions)

        way = dt * (pace.speed * spine.forward + pace.sideways * spine.left)
        lean = spine.root_to_plan[:2] @ base.rotation[2]  # of the true vertical in the plan's frame
        self.roughness.update(self._posture.residuals, errors, feet.support, way, hypot(*lean), dt)
        gone = dt * (abs(pace.speed) + abs(pace.sideways) + abs(pace.spin) * self._layout.half_width)
        self.leg_faults.watch(errors, gone * (self.roughness.level < _NO_VERDICT), dt)

        slopes = _LEVELLING_RATE * dt * lean
        feet.turn(slopes, spine.centroid)
        self._posture.tilt += slopes[1], -slopes[0]
        return stopped

    def _advance(self, dt: float, risen: bool) -> None:
        pace, spine, feet, legs, q, v = self.pace, self._spine, self._feet, self._legs, self._q, self._v
        parked = self.leg_faults.parked
        if not feet.started:
            spine.track.straighten(pace.stride)
        pace.all_legs = not parked.any()
        pace.advance(dt if risen else 0.0, spine.track.shortest_stride, self.roughness.level, feet.lateness)
        spine.advance(pace, dt, q, v)
        feet.advance(pace, dt, parked)
        legs.predict(dt, q, v)
        legs.roll(feet.support, dt, feet.positions, feet.velocities, feet.rolled)
        legs.solve(feet.positions, feet.velocities, q, v)
        rises = np.maximum(feet.extensions + self.roughness.raised, self._lookout.floors - spine.homes[:, 2])
        self._posture.follow(rises, (parked == 0).astype(float), spine.homes, spine.centroid, dt)

    def _place_in_odom(self, base: BaseState) -> None:
        """The soles' plan, the body's mean heading, heave and turning, and the leading feet's coming footholds."""
        plan, feet, pace = self._plan, self._feet, self.pace
        to_odom = self._spine.root_to_plan @ base.rotation.T
        shift = base.position - self._q[:3] @ to_odom
        self._lookout.locate(to_odom, shift)
        plan.foot_positions[:] = feet.positions @ to_odom + shift
        plan.foot_positions[:, 2] -= self._radii
        plan.foot_velocities[:] = feet.velocities @ to_odom
        x, y, _ = (self._spine.forward @ to_odom).tolist()
        plan.heading[0] += remainder(atan2(y, x) - plan.heading[0], 2 * pi)
        plan.lean[1] = base.rotation @ self._v[3:6]
        plan.height[1] = self._posture.heave_rate + pace.speed * (self._spine.forward @ to_odom[:, 2])
        plan.footsteps[:, 0] = -1
        for row, foot in enumerate((0, 1) if pace.speed >= 0 else (len(self._radii) - 2, len(self._radii) - 1)):
            if 0.0 < feet.progress[foot] < 1.0:
                x, y, _ = feet.ends[foot] @ to_odom + shift
                plan.footsteps[row] = foot, x, y, 0.0, (1.0 - feet.progress[foot]) / feet.swing_rates[foot]
