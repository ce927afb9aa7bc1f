"""The `balance_controller` node of the direct path: the services, the mode, diagnostics, markers and the sensors."""

from functools import partial

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from std_msgs.msg import String
from std_srvs.srv import Trigger

from surefoot.errors import SurefootError
from surefoot.io.backend import Health
from surefoot.io.direct.remote import RemoteController
from surefoot.io.direct.reports import Status
from surefoot.ros.nodes import parameters
from surefoot.ros.nodes.diagnostics import Diagnostics
from surefoot.ros.nodes.markers import BalanceMarkers
from surefoot.ros.nodes.stage import StageNode, StampedTick
from surefoot.ros.transport import topics
from surefoot.safety.modes import Mode

LEVELS = {"ok": DiagnosticStatus.OK, "warn": DiagnosticStatus.WARN, "error": DiagnosticStatus.ERROR}


class DirectBalanceControllerNode(StageNode):
    """It serves nothing until `connect`."""

    PARAMETERS = (
        parameters.AUTOSTART,
        parameters.DRIVER,
        parameters.NETWORK_INTERFACE,
        parameters.UNITREE_DOMAIN,
        parameters.WATCHDOG_TIMEOUT,
        *parameters.RECORDING,
    )

    def __init__(self) -> None:
        super().__init__("balance_controller")
        self._status = Status(Mode.PASSIVE, "", False)
        self._troubles: dict[str, str] = {}
        self._mode, self._markers = self.advertise(topics.MODE), self.advertise(topics.MARKERS)
        self._drawing = BalanceMarkers(self.robot, self.frame("odom"))
        self.diagnostics = Diagnostics(self, self._status)

    def connect(self, controller: RemoteController) -> None:
        """Offer the services."""
        for name in ("enable", "disable", "emergency_stop", "release_stop"):
            self.create_service(Trigger, name, partial(self._serve, controller, name))

    def announce(self, status: Status) -> None:
        """The controller's mode or its reason has changed."""
        vars(self._status).update(vars(status))
        self._mode.publish(String(data=status.mode.value))
        self.get_logger().info(f"{status.mode.value}: {status.reason}")

    def show_health(self, parts: list[Health]) -> None:
        """For the next `diagnostics`. A part that gets worse is named in the log."""
        prefix = self.get_fully_qualified_name().lstrip("/")
        self.diagnostics.others = [
            DiagnosticStatus(
                level=LEVELS.get(part.level, DiagnosticStatus.ERROR),
                name=f"{prefix}: {part.name}",
                message=str(part.message),
                hardware_id=self.robot.name,
                values=[KeyValue(key=str(key), value=str(value)) for key, value in part.values.items()],
            )
            for part in parts
        ]
        for part in parts:
            if part.level not in ("ok", self._troubles.get(part.name)):
                self.get_logger().warning(f"{part.name}: {part.message}")
            self._troubles[part.name] = part.level

    def publish(self, tick: StampedTick) -> None:
        """The command has long gone out, by the backend."""

    def display(self, tick: StampedTick) -> None:
        """The markers."""
        if self._markers.get_subscription_count():
            tick.kinematics.place(tick.base)
            self._markers.publish(self._drawing.draw(tick.stamp, tick.kinematics, tick.contacts))

    @staticmethod
    def _serve(
        controller: RemoteController, name: str, request: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        try:
            controller.call(name)
        except SurefootError as error:
            response.success, response.message = False, str(error).removeprefix(f"cannot {name}: ")
        else:
            response.success, response.message = True, f"{controller.status.mode.value}: {controller.status.reason}"
        return response
