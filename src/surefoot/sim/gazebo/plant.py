"""Gazebo as a plant. The server applies the drives' law in every physics step, and reports once a control period."""

from dataclasses import replace

import numpy as np
import pinocchio as pin

from surefoot.arrays import Array
from surefoot.errors import InputError
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors
from surefoot.sim.conditions import Conditions
from surefoot.sim.gazebo.inside.channel import Message
from surefoot.sim.gazebo.link import POLL_PERIOD
from surefoot.sim.gazebo.readings import Readings
from surefoot.sim.gazebo.scene import Scene
from surefoot.sim.gazebo.session import Session
from surefoot.sim.plant import Truth, UnstableError
from surefoot.sim.pushes import pushed_body
from surefoot.sim.resting import link_frame
from surefoot.sim.stepped_plant import SteppedPlant

Load = tuple[int, Array, Array]
"""A body, and a force and a moment about its origin, in odom's axes."""


class WorldReset(Exception):
    """Somebody has reset the world. The plant is as new, and held."""


class GazeboPlant(SteppedPlant):
    """Its time is Gazebo's. To not wait for a paused world, split `advance` into `begin` and `finish`."""

    def __init__(self, robot: Robot, conditions: Conditions, scene: Scene | None = None) -> None:
        if conditions.model_file:
            raise InputError("a maker's MJCF needs the simulator 'mujoco', not 'gazebo'")
        self.scene = scene or Scene()
        self.session = Session(robot, conditions, self.scene)
        self.server, self._link = self.session.server, self.session.link
        self._pushed = pushed_body(robot)
        self._start(self._link.greeting)

    @property
    def held(self) -> bool:
        """Whether the robot still waits for its first command."""
        return self._held

    def advance(self, command: Command | None) -> None:
        """See `Plant.advance`. Raises if the world is reset meanwhile."""
        self.begin(command)
        try:
            while not self.finish(POLL_PERIOD):
                pass
        except WorldReset:
            raise self._link.failure("was reset in the middle of a run; `surefoot up` would start afresh") from None

    def begin(self, command: Command | None) -> None:
        """Set a control period going."""
        if command is not None:
            self.drives.send(command, self._steps)
        if not self._running:
            self._send_run()

    def run_ahead(self) -> None:
        """Let Gazebo work on the next period while the controller does, if the answer cannot act within it."""
        if not (self._running or self._held) and self.conditions.steps(self.conditions.delay) >= self._steps_per_period:
            self._send_run()

    def finish(self, timeout: float) -> bool:
        """Whether the period has ended, after a wait of at most this many seconds. Raises `WorldReset`."""
        if (message := self._link.poll(timeout)) is None:
            return False
        if message[0] == "ready":
            self._start(message)
            raise WorldReset
        self._running, self._held = False, self.drives.command is None
        self._steps += self._steps_per_period
        self._readings.take(message[1], self.flaws.gains, self._loads)
        if not self._readings.finite:
            raise UnstableError(f"Gazebo became unstable at {self.time:.3f} s")
        return True

    def push(self, force: Array, duration: float) -> None:
        """See `Plant.push`. It starts after the period that is under way."""
        self._pushes.start(force, duration, self._steps + self._running * self._steps_per_period)

    def close(self) -> None:
        """End the session with Gazebo."""
        self.session.close()

    def _start(self, greeting: Message) -> None:
        _, self._epoch, time, gravity, root_pose, _ = greeting
        robot, conditions = self.session.robot, self.session.conditions
        super().__init__(robot, conditions)
        self._steps = conditions.steps(time)
        self._held, self._running = True, False
        self._loads: list[Load] = []
        transform_root_to_odom = pin.SE3(robot.stance_rotation, robot.stance_position)
        self.transform_odom_to_world = pin.XYZQUATToSE3(np.array(root_pose)) * transform_root_to_odom.inverse()
        tree = self.session.model.dynamics()
        self._readings = Readings(robot, tree, self.transform_odom_to_world, np.array(gravity), conditions.physics_step)

    def _send_run(self) -> None:
        model, turn = self.session.model, self.transform_odom_to_world.rotation
        run, rows, listed = [], None, None
        for step in range(self._steps, self._steps + self._steps_per_period):
            command = self.drives.update(step)
            if command is not listed and command is not None:
                table = command.position, command.velocity, command.effort, command.stiffness, command.damping
                rows, listed = np.transpose(table).tolist(), command
            self._loads = self._loads_of(self._pushes.force(step))
            wrenches = [
                (model.names.links[model.body_links[body]], (turn @ force).tolist(), (turn @ moment).tolist())
                for body, force, moment in self._loads
            ]
            run.append((rows, wrenches))
        self._link.send("run", self._epoch, run)
        self._running = True

    def _loads_of(self, push: Array | None) -> list[Load]:
        frames = self.robot.full_model.frames
        forces: list[tuple[int, str | None, Array]] = [] if push is None else [(self._pushed, None, push)]
        forces += [(frames[link_frame(self.robot, link)].parentJoint, link, f) for link, f in self.link_loads.items()]
        return [(body, force, pin.skew(self._readings.lever(body, link)) @ force) for body, link, force in forces]

    def _step(self, command: Command, push: Array | None) -> None:
        raise AssertionError("the server takes the physics steps")

    def _measure(self) -> Sensors:
        return self._readings.sensors(self.time, self.conditions.foot_sensors)

    def _observe(self, push: Array) -> Truth:
        truth = self._readings.truth(self.time, push)
        if not (self.scene.world or self.scene.attach):
            return truth
        return replace(truth, ground_height=float(truth.sole_positions[:, 2].min()))  # all that is known of the ground
