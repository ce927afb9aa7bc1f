"""A reading that has passed the guard, with what the guard has to say about it."""

from dataclasses import dataclass

from surefoot.signals import Sensors


@dataclass(slots=True)
class ScreenedSensors(Sensors):
    """Both texts are empty while all is well."""

    stand_ins: str = ""
    """The channels that were found wrong and are replaced for good, and why."""
    suspicion: str = ""
    """What is doubted without proof. It is told only if the robot then falls."""
