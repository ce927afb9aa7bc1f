"""A controller that records itself, for simulations that run without ROS."""

from surefoot.controller import Controller
from surefoot.io.recording.options import RecordingOptions
from surefoot.io.recording.recorder import Recorder
from surefoot.model.robot import Robot
from surefoot.safety.supervisor import Exercise
from surefoot.signals import Command, Sensors


class RecordedController(Controller):
    """Use it as a context manager. A simulation can outrun the disk, so unlike a robot's it waits for the writer."""

    def __init__(
        self, robot: Robot, options: RecordingOptions, autostart: bool = True, exercise: Exercise | None = None
    ) -> None:
        super().__init__(robot, autostart=autostart)
        self._supervisor.exercise = exercise
        self._recorder = Recorder(robot, self._tick, self._supervisor, options)

    def step(self, sensors: Sensors) -> Command:
        """As for any controller."""
        self._recorder.watch()
        command = super().step(sensors)
        self._recorder.record(round(1e9 * sensors.time), sensors)
        self._recorder.catch_up(2**22)
        return command

    def __enter__(self) -> "RecordedController":
        return self

    def __exit__(self, *error: object) -> None:
        self._recorder.close(patience=None)
