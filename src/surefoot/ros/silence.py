"""Names silent topics in the log."""

import logging
import time
from collections.abc import Mapping

logger = logging.getLogger(__name__)

SILENCE = 1.5
"""In wall-clock seconds."""


class SilenceLog:
    """Names each topic once when it falls silent, and once when it is back."""

    def __init__(self) -> None:
        self._silent: set[str] = set()
        self._quiet_until = 0.0

    def check(self, sensors: Mapping[str, float], derived: Mapping[str, float], starting: bool) -> None:
        """Both map topics to when they were last heard. Topics derived from silent sensors are not to blame."""
        now = time.monotonic()
        if starting or now - min(sensors.values()) > SILENCE / 2:
            self._quiet_until = now + SILENCE
        for topic, last_heard in (*sensors.items(), *derived.items()):
            if now - last_heard <= SILENCE:
                if topic in self._silent:
                    self._silent.remove(topic)
                    logger.info("the topic %s is arriving", topic)
            elif topic not in self._silent and (topic in sensors or now > self._quiet_until):
                self._silent.add(topic)
                logger.warning("the topic %s is silent: no message for %g s", topic, SILENCE)
