"""The `balance_controller` node: answers each reading with a command, and keeps the mode."""

from collections.abc import Callable

from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from surefoot.estimation.prediction import Forecast
from surefoot.ros.nodes.diagnostics import Diagnostics
from surefoot.ros.nodes.markers import BalanceMarkers
from surefoot.ros.nodes.parameters import AUTOSTART, RECORDING
from surefoot.ros.nodes.reading_timeout import ReadingTimeout
from surefoot.ros.nodes.stage import START_TOGETHER, Need, StageNode, StampedTick
from surefoot.ros.transport import topics
from surefoot.ros.transport.commands import CommandSender
from surefoot.ros.transport.records import ArrayCodec
from surefoot.ros.transport.wire import LAST_STAMP
from surefoot.safety.modes import Mode
from surefoot.signals import Command
from surefoot.tick import Commanding, Forecasting, Prediction, Supervision


class BalanceControllerNode(StageNode):
    PARAMETERS = (START_TOGETHER, AUTOSTART, *RECORDING)
    NEEDS = (Need("base"), Need("contacts", previous=True), Need("plan", previous=True))
    READS_FORCES = True

    def __init__(self) -> None:
        super().__init__("balance_controller")
        supervisor = self._supervisor = self.morphology.supervisor(self.values["autostart"])
        self._commanding = Commanding(self.morphology, supervisor)
        predicting = Forecasting(self.morphology), Prediction(self.morphology)
        self.stages = Supervision(supervisor), *predicting, self._commanding
        self._stamp = 0
        self._has_driven = False
        self._announced: tuple[Mode, str] | None = None
        self._mode = self.advertise(topics.MODE)
        self._markers = self.advertise(topics.MARKERS)
        self._drawing = BalanceMarkers(self.robot, self.frame("odom"))
        self._drawn: MarkerArray | None = None
        self._diagnostics = Diagnostics(self, supervisor)
        self._timeout = ReadingTimeout(self, self.robot.settings.sensor_timeout, self._on_no_readings)
        self._sender = CommandSender(self)
        self._forecast, self._codec = self.advertise(topics.FORECAST), ArrayCodec(Forecast(self.robot))
        self._offer("enable", supervisor.enable)
        self._offer("disable", supervisor.disable)
        self._offer("emergency_stop", supervisor.emergency_stop)
        self._offer("release_stop", supervisor.release_stop)
        self._announce_mode()

    def publish(self, tick: StampedTick) -> None:
        self._stamp = tick.stamp
        self._send(tick.command)
        self._timeout.restart()
        if self._forecast.get_subscription_count():
            self._forecast.publish(self._codec.encode(tick.stamp, tick.forecast))
        commanding = self._commanding
        self._diagnostics.count_tick(tick, solver_failed=commanding.balancing and commanding.balancer.failures > 0)
        if self._drawn is not None:  # drawing and publishing would not both fit into one tick's spare time
            self._markers.publish(self._drawn)
            self._drawn = None

    def display(self, tick: StampedTick) -> None:
        if self._markers.get_subscription_count():
            tick.kinematics.place(tick.base)
            self._drawn = self._drawing.draw(tick.stamp, tick.kinematics, tick.contacts)

    def close(self) -> None:
        if self._supervisor.mode in (Mode.ACTIVE, Mode.MOVING_TO_STANCE):
            self._supervisor.disable()
            self._send_at_once()

    def _send(self, command: Command) -> None:
        # Until it is first enabled, the controller leaves the drives alone, and a simulator keeps holding the robot.
        self._has_driven = self._has_driven or self._supervisor.mode is not Mode.PASSIVE
        if self._announced != (self._supervisor.mode, self._supervisor.reason):
            self._announce_mode()
        if self._has_driven:
            self._sender.send(self._stamp, command)

    def _send_at_once(self) -> None:
        """Damping must not wait for the next reading, which may never come."""
        self._commanding.balancing = False
        self._send(self._supervisor.finish(None))

    def _on_no_readings(self, elapsed: int) -> None:
        self._supervisor.halt(f"stale sensors: no readings from {topics.JOINT_STATES.name} and {topics.IMU.name}")
        self._stamp = min(self._stamp + elapsed, LAST_STAMP)
        self._send_at_once()

    def _announce_mode(self) -> None:
        mode, reason = self._announced = self._supervisor.mode, self._supervisor.reason
        self._mode.publish(String(data=mode.value))
        self.get_logger().info(f"{mode.value}: {reason}")

    def _offer(self, name: str, action: Callable[[], str | None]) -> None:
        """A service for an action that returns why it is refused, or None."""

        def serve(request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            refusal = action()
            if self._supervisor.mode in (Mode.DAMPING, Mode.PASSIVE):
                self._send_at_once()
            response.success = refusal is None
            response.message = refusal or f"{self._supervisor.mode.value}: {self._supervisor.reason}"
            return response

        self.create_service(Trigger, name, serve)
