"""The Gazebo system that drives the robot's joints. It takes no physics step that the plant has not planned.

    plant to system   ("run", epoch, [(command or None, wrenches), ...])    one entry for each physics step
    system to plant   ("ready", epoch, time, gravity, root pose, settings)  on connecting, and after a reset
                      ("state", numbers)                                    after the last step of a run
                      ("error", text)

Without a command the robot is held in its stance. The epoch counts resets, so that a run from before one is dropped.
"""

from collections import deque
from typing import Any

from surefoot.sim.gazebo.inside.bindings import gz_module, read_settings
from surefoot.sim.gazebo.inside.channel import Channel, Listener
from surefoot.sim.gazebo.inside.drive_law import DriveLaw

ORIGIN = "surefoot_origin"
"""A visual at the root link's origin. Gazebo renews a link's own velocity only once the link has moved by 1 µm."""
_UNREAD = (0.0,)  # a joint has no state before the first step, in which the robot is always held
_PATIENCE = 1.0
"""For one wait on the socket, s."""


class RobotSystem:
    """Gazebo's `PythonSystemLoader` calls the public methods."""

    _before: list[float]
    """The root's motion and the joints' speeds before the last step of a run."""
    _fresh: bool
    """Until the first step."""

    def configure(self, entity: int, plugin: Any, ecm: Any, events: Any) -> None:
        """Once, when the model is loaded."""
        self._sim, self._math = gz_module("sim"), gz_module("math")
        self._settings = read_settings(plugin)
        self._model = self._sim.Model(entity)
        self._listener = Listener(self._settings["folder"])
        self._channel: Channel | None = None
        self._epoch = 0
        self._home: Any = None
        self._start_afresh()

    def reset(self, info: Any, ecm: Any) -> None:
        """Gazebo has put the world back as it was loaded."""
        self._start_afresh()

    def pre_update(self, info: Any, ecm: Any) -> None:
        """Before each physics step, and about once a millisecond while the world is paused."""
        try:
            self._update(info, ecm)
        except Exception as error:  # Gazebo would only drop the system, and the plant wait as if for a pause
            if self._channel is not None:
                self._channel.send("error", f"cannot drive the robot any longer: {error!r}")
            raise

    def _update(self, info: Any, ecm: Any) -> None:
        if not self._model.valid(ecm):
            raise LookupError("it was removed from the world")
        if not self._joints:
            self._find_parts(ecm)
        positions = [(joint.position(ecm) or _UNREAD)[0] for joint in self._joints]
        speeds = [(joint.velocity(ecm) or _UNREAD)[0] for joint in self._joints]
        try:
            self._exchange(info, ecm, positions, speeds)
        except ConnectionError:
            self._channel = None
            self._start_afresh()
            self._find_parts(ecm)
        if info.paused:
            return
        command, wrenches = self._run.popleft() if self._run else (None, ())
        self._report_due = self._channel is not None and not self._run
        if self._report_due:
            self._before = self._root_motion(ecm) + speeds
        if command is None or self._fresh:
            self._fresh = False
            self._hold(ecm)
            return
        for joint, torque in zip(self._joints, self._law.torque(command, positions, speeds), strict=True):
            joint.set_force(ecm, [torque])
        for name, force, moment in wrenches:
            link = self._sim.Link(self._model.link_by_name(ecm, name))
            link.add_world_wrench(ecm, self._math.Vector3d(*force), self._math.Vector3d(*moment))

    def _start_afresh(self) -> None:
        self._epoch += 1
        self._law = DriveLaw(**self._settings["drives"])
        self._run: deque[Any] = deque()
        self._joints: list[Any] = []
        self._before = []
        self._greeted = self._report_due = False
        self._fresh = True

    def _find_parts(self, ecm: Any) -> None:
        sim, model = self._sim, self._model
        self._joints = [sim.Joint(model.joint_by_name(ecm, name)) for name in self._settings["joints"]]
        for joint in self._joints:
            joint.enable_position_check(ecm, True)
            joint.enable_velocity_check(ecm, True)
        self._origin = sim.Link(sim.Link(model.canonical_link(ecm)).visual_by_name(ecm, ORIGIN))
        self._origin.enable_velocity_checks(ecm, True)
        self._gravity = sim.World(sim.world_entity(ecm)).gravity(ecm)
        links = [sim.Link(entity) for entity in model.links(ecm)]
        self._lifts = [(link, self._gravity * -link.world_inertial(ecm).mass_matrix().mass()) for link in links]
        if self._home is None:
            self._home, self._root_pose = sim.Link(model.entity()).world_pose(ecm), self._root_motion(ecm)[:7]
        self._pose_joints(ecm)  # a paused world shows the stance too

    def _exchange(self, info: Any, ecm: Any, positions: list[float], speeds: list[float]) -> None:
        while self._channel is None:
            waits = self._settings["waits"] and not info.paused
            self._channel = self._listener.accept(_PATIENCE if waits else 0.0)
            if self._channel is None and not waits:
                return
        channel, step = self._channel, info.dt.total_seconds()
        if not self._greeted:
            self._greeted = True
            now = (info.sim_time - info.dt).total_seconds()
            channel.send("ready", self._epoch, now, _numbers(self._gravity), self._root_pose, self._settings)
        if self._report_due:
            self._report_due = False
            channel.send("state", self._root_motion(ecm) + speeds + self._before + positions + self._law.asked)
        if info.paused:
            return
        if abs(step - self._settings["step"]) > 1.5e-6:  # Python's durations are whole microseconds
            channel.send("error", f"takes physics steps of {step:g} s: set max_step_size to {self._settings['step']:g}")
        while not self._run:
            message = channel.receive(_PATIENCE)
            if message is not None and message[1] == self._epoch:
                self._run.extend(message[2])

    def _hold(self, ecm: Any) -> None:
        """Weightless and still, in the stance. Harmonic never forgets a velocity command, so a wrench brakes it."""
        self._model.set_world_pose_cmd(ecm, self._home)
        root, rate = self._sim.Link(self._model.canonical_link(ecm)), -1 / self._settings["step"]
        inertial, spin = root.world_inertial(ecm), self._origin.world_angular_velocity(ecm)
        lever = inertial.pose().pos() - self._origin.world_pose(ecm).pos()
        force = (self._origin.world_linear_velocity(ecm) + spin.cross(lever)) * (rate * inertial.mass_matrix().mass())
        root.add_world_wrench(ecm, force, inertial.moi() * spin * rate + lever.cross(force))
        for link, lift in self._lifts:
            link.add_world_force(ecm, lift)
        self._pose_joints(ecm)

    def _pose_joints(self, ecm: Any) -> None:
        for joint, angle in zip(self._joints, self._settings["stance"], strict=True):
            joint.reset_position(ecm, [angle])
            joint.reset_velocity(ecm, [0.0])

    def _root_motion(self, ecm: Any) -> list[float]:
        """Position, quaternion, and linear and angular velocity, all in the world's axes."""
        origin = self._origin
        pose = origin.world_pose(ecm)
        turn, linear, angular = pose.rot(), origin.world_linear_velocity(ecm), origin.world_angular_velocity(ecm)
        return [*_numbers(pose), *_numbers(turn), turn.w(), *_numbers(linear), *_numbers(angular)]


def _numbers(vector: Any) -> list[float]:
    return [vector.x(), vector.y(), vector.z()]


def get_system() -> RobotSystem:
    """Gazebo's loader asks for the system by this name."""
    return RobotSystem()
