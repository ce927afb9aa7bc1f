"""The law of `sim.drives.Drives`, without NumPy. A test keeps the two equal."""

from collections.abc import Sequence

Floats = Sequence[float]


class DriveLaw:
    """`motors` has a row for each joint: effort limit, gain, corner speed, no-load speed and encoder offset."""

    def __init__(self, motors: Sequence[Floats], lag_share: float) -> None:
        self._motors, self._lag_share = motors, lag_share
        self._feed_forward: list[float] | None = None
        self.asked = [0.0] * len(motors)
        """What the drives asked of their motors in the last step, N m."""

    def torque(self, command: Sequence[Floats], positions: Floats, speeds: Floats) -> list[float]:
        """Call once a step: what the motors give. `command` has a row for each joint, in the order of `Command`."""
        lagged = self._feed_forward = self._feed_forward or [row[2] for row in command]
        given, share = [], self._lag_share
        for joint, (target, target_speed, effort, stiffness, damping) in enumerate(command):
            most, gain, corner_speed, no_load_speed, offset = self._motors[joint]
            speed = speeds[joint]
            lagged[joint] += share * (effort - lagged[joint])
            asked = lagged[joint] + stiffness * (target - positions[joint] - offset) + damping * (target_speed - speed)
            toward = speed if asked > 0 else -speed
            if toward > corner_speed:
                most *= max((no_load_speed - toward) / (no_load_speed - corner_speed), 0.0)
            asked = self.asked[joint] = most if asked > most else -most if asked < -most else asked
            given.append(gain * asked)
        return given
