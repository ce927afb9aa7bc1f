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

    def check(self, awaited_since: Mapping[str, float | None]) -> None:
        """For each topic, since when a message is awaited, by `time.monotonic`; None if none is."""
        now = time.monotonic()
        for topic, since in awaited_since.items():
            silent = since is not None and now - since > SILENCE
            if silent and topic not in self._silent:
                self._silent.add(topic)
                logger.warning("the topic %s is silent: no message for %g s", topic, SILENCE)
            elif not silent and topic in self._silent:
                self._silent.remove(topic)
                logger.info("the topic %s is arriving", topic)
