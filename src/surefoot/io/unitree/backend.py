"""A Unitree G1, H1-2 or H1 as a `Backend`."""

import logging
import time
from contextlib import ExitStack
from math import inf

import numpy as np

from surefoot.errors import InputError, ModelError, SurefootError
from surefoot.io.backend import Backend, Health
from surefoot.io.unitree import messages
from surefoot.io.unitree.codec import CommandEncoder, StateDecoder, drives
from surefoot.io.unitree.health import battery_health, motor_health
from surefoot.io.unitree.messages import COMMAND_TOPIC, STATE_TOPIC, Message
from surefoot.io.unitree.motor_map import MotorMap
from surefoot.io.unitree.network import check_network
from surefoot.io.unitree.remote import read_remote
from surefoot.model.robot import Robot
from surefoot.signals import Command, Sensors

logger = logging.getLogger(__name__)

LISTENING_TIME = 1.5
"""From joining the network until whoever else is on it can be trusted to have shown, s."""
QUIET_TIME = 1.0
"""After a stranger's last command, until the motors count as free, s."""
LONG_OUTAGE = 0.25
"""A controller that comes back after this long only damps, because the robot is falling by then, s."""
BACKLOG = 64


class UnitreeBackend(Backend):
    """Starts a watchdog process of its own. It sends nothing to the motors before the first `write`."""

    def __init__(
        self,
        robot: Robot,
        network_interface: str,
        domain: int = 0,
        *,
        simulated_time: bool = False,
        watchdog_timeout: float = 0.01,
        watchdog_priority: int = 41,
    ) -> None:
        """With `simulated_time`, time is the state's `tick`, and each state is read, in order."""
        check_network(network_interface, domain)
        if not 0.002 <= watchdog_timeout <= 1.0:
            raise InputError(f"watchdog_timeout must be from 0.002 to 1 s, not {watchdog_timeout!r}")
        self._motors = MotorMap(robot)
        from surefoot.io.unitree.bus import Bus  # these need Cyclone DDS, which is optional
        from surefoot.io.unitree.motion_switcher import MotionSwitcher
        from surefoot.io.unitree.watchdog import COMMANDING, RESTING, Watchdog

        self.simulated_time = simulated_time
        protocol = self._motors.model.protocol
        self._state, self._scratch = Message(messages.STATES[protocol]), Message(messages.STATES[protocol])
        self._decoder = StateDecoder(self._motors, self._state)
        self._encoder: CommandEncoder | None = None
        self._tick, self._remote = self._state["tick"], self._state["wireless_remote"]
        none = np.zeros((), np.uint8)
        self._mode_pr, self._mode_machine = (
            self._state[field] if protocol == "hg" else none for field in ("mode_pr", "mode_machine")
        )
        self._identified_as: int | None = None
        self._monitored: dict[int, str] = {}
        self._battery = Message(messages.HG_BATTERY) if protocol == "hg" else self._state["bms_state"]
        self._patience = min(watchdog_timeout / 3, 0.01)
        self._beats, self._armed = (RESTING, COMMANDING), False
        self._packet = self._answered = self._sent = b""
        self._time = 0.0
        self._last_beat, self._outage = inf, 0.0
        self._last_stranger, self._yielding = -inf, False
        self._senders, self._last_mix_up = (0, 0), -inf  # a robot may restart, but two that take turns are two
        self._signed, self._corrupt = False, 0
        with ExitStack() as cleanup:
            watch = watchdog_timeout, simulated_time, watchdog_priority
            self._watchdog = Watchdog(network_interface, domain, protocol, *watch)
            cleanup.callback(self._watchdog.close)
            bus = self._bus = Bus(network_interface, domain)
            cleanup.callback(bus.close)
            self._states = bus.reader(STATE_TOPIC, self._state.struct, BACKLOG if simulated_time else 1)
            self._others = bus.reader(COMMAND_TOPIC, messages.COMMANDS[protocol], depth=4)
            self._batteries = bus.reader(messages.BATTERY_TOPIC, messages.HG_BATTERY) if protocol == "hg" else None
            self._commands = bus.writer(COMMAND_TOPIC, messages.COMMANDS[protocol])
            self._switcher = MotionSwitcher(bus, self._keep_up)
            self._joined = self._next_look = time.monotonic()
            self._watchdog.await_start()
            self._cleanup = cleanup.pop_all()

    def read(self) -> Sensors | None:
        """Raises `ModelError` if the robot is not the URDF's."""
        self._listen_for_strangers()
        sample = self._states.take(self._patience)
        if sample is None or not self._accept(sample.packet):
            if not self.simulated_time:
                self._beat()  # waiting is not hanging
            if self._encoder is None and time.monotonic() > self._next_look:
                self._check_protocol()
            return None
        if sample.writer != self._senders[0]:
            self._last_mix_up = time.monotonic() if sample.writer == self._senders[1] else self._last_mix_up
            self._senders = sample.writer, self._senders[0]
        if self._mode_machine != self._identified_as:
            self._identify()
        self.stop_pressed, self.sticks = read_remote(self._remote.tobytes())
        self._time = int(self._tick) / 1e3 if self.simulated_time else sample.stamp / 1e9
        return self._decoder.decode(self._time)

    def write(self, command: Command) -> None:
        """While somebody else commands the motors, only one command goes out: two senders would make them chatter."""
        if self._encoder is None:
            return
        contested = time.monotonic() < self._last_stranger + QUIET_TIME
        if not (contested and self._yielding):
            self._note_outage()
            unfit = (self._outage or self._mode_pr != messages.PITCH_AND_ROLL) and drives(command)
            self._sent = self._encoder.damping if unfit else self._encoder.encode(command, self._time)
            self._commands.write(self._sent)
        self._yielding, self._answered = contested, self._packet
        if self._outage and not drives(command):
            self._outage = 0.0
        self._armed = not contested and bool(np.count_nonzero(command.damping) or drives(command))
        self._beat()

    @property
    def fault(self) -> str | None:  # type: ignore[override]
        """A stranger's commands, a second robot, a dead watchdog, or a long outage of our own."""
        if time.monotonic() < self._last_stranger + QUIET_TIME:
            return f"the maker's controller or another program is commanding the motors on {COMMAND_TOPIC}"
        if time.monotonic() < self._last_mix_up + QUIET_TIME:
            return f"more than one robot sends {STATE_TOPIC} on {self._bus.place}"
        if not self._watchdog.alive:
            return "the watchdog's process has ended"
        return f"no command went out for {self._outage:.2f} s" if self._outage else None

    def refusal(self) -> str | None:
        """It asks the robot whether the maker's controller runs, which may take seconds."""
        while time.monotonic() < self._joined + LISTENING_TIME:
            self._keep_up()
        if self._encoder is None:
            return f"no sound {STATE_TOPIC} has come on {self._bus.place}"
        try:
            if self._switcher.present and (mode := self._switcher.running_mode()):
                return f"the maker's controller {mode!r} runs; hang the robot up, then run: surefoot unitree release"
        except SurefootError as error:
            return f"it is not known whether the maker's controller runs: {error}"
        self._listen_for_strangers()
        self._beat()
        motors = motor_health(self._state["motor_state"], self._monitored)
        unwell = motors.message if motors.level == "error" else None
        return self.fault or unwell or self._motors.missing(self._state["motor_state"])

    def health(self) -> list[Health]:
        """The link, the motors and the battery."""
        values = {"model": self._motors.model.name, "mode_machine": self._identified_as, "wrong_crcs": self._corrupt}
        if self._encoder is None:
            return [Health("link", "error", f"no sound {STATE_TOPIC} on {self._bus.place}", values)]
        for sample in self._batteries.take_all() if self._batteries else ():
            self._battery.load(sample.packet)
        trouble = self.fault or ("the ankles are reported as motors A and B" if self._mode_pr else None)
        link = Health("link", "warn" if trouble else "ok", trouble or self._bus.place, values)
        return [link, motor_health(self._state["motor_state"], self._monitored), battery_health(self._battery)]

    def close(self) -> None:
        """Motors that were commanded are left damping, by the watchdog."""
        self._cleanup.close()

    def _accept(self, packet: bytes) -> bool:
        if self.simulated_time and packet == self._answered:
            return False
        # Unitree's Python simulator sends no checksum. A robot that has once sent one must always.
        unsigned = not (self._scratch.load(packet)["crc"] or self._signed)
        if unsigned or self._scratch.intact:
            if unsigned and not self._packet:
                logger.warning("%s carries no CRC, as from a simulator: taking it unchecked", STATE_TOPIC)
            self._signed, self._packet = not unsigned, packet
            self._state.load(packet)
            return True
        if not self._corrupt:
            logger.warning("%s: dropping readings whose CRC is wrong", STATE_TOPIC)
        self._corrupt += 1
        return False

    def _identify(self) -> None:
        motors, mode_machine = self._motors, int(self._mode_machine)
        held = motors.check(mode_machine, self._state["motor_state"])
        self._encoder, self._identified_as = CommandEncoder(motors, self._state, held), mode_machine
        self._monitored = {slot: motors.names[slot] for slot in sorted([*motors.slots.tolist(), *held])}
        self._watchdog.tell(self._encoder.damping)
        logger.info("found a %s on %s, with %d motors to drive", motors.model.name, self._bus.place, len(motors.slots))
        if held:
            logger.warning("%d joints are fixed in the URDF: their motors will be led to zero and held", len(held))

    def _check_protocol(self) -> None:
        """DDS connects no writer of another type, and says nothing of it."""
        self._next_look = time.monotonic() + 0.5
        wanted = self._state.struct.name
        spoken = {entry.type for entry in self._bus.publications().values() if entry.topic == STATE_TOPIC}
        if spoken and wanted not in spoken:
            model = self._motors.model.name
            raise ModelError(f"wrong model: the robot sends {min(spoken)}, but a {model}, as in the URDF, {wanted}")

    def _listen_for_strangers(self) -> None:
        for sample in self._others.take_all():
            writer = self._bus.publications().get(sample.writer)
            if writer is None or writer.label != self._watchdog.label:
                self._last_stranger = time.monotonic()

    def _keep_up(self) -> None:
        """While the controller waits for us, the drives keep what they have."""
        if self.read() is not None and self._sent and not self._yielding:
            self._commands.write(self._sent)
            self._answered = self._packet
            self._beat()

    def _note_outage(self) -> None:
        now = self._time if self.simulated_time else time.monotonic()
        if self._armed and now - self._last_beat > LONG_OUTAGE:
            self._outage = now - self._last_beat
        self._last_beat = now

    def _beat(self) -> None:
        self._note_outage()
        self._watchdog.tell(self._beats[self._armed])
