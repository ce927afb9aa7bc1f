"""The robot's `motion_switcher` service, which starts and releases the maker's controller."""

import json
import time
from collections.abc import Callable

from surefoot.errors import SurefootError
from surefoot.io.unitree.bus import Bus
from surefoot.io.unitree.messages import REQUEST, RESPONSE, Message

REQUEST_TOPIC, RESPONSE_TOPIC = "rt/api/motion_switcher/request", "rt/api/motion_switcher/response"
CHECK_MODE, RELEASE_MODE = 1001, 1003
ASK_AGAIN_AFTER = 0.5
"""A request that precedes discovery is lost, s."""
RELEASE_TIME = 15.0


class MotionSwitcher:
    """A client. `pause` is called again and again while it waits, and should take a few milliseconds."""

    def __init__(self, bus: Bus, pause: Callable[[], object] = lambda: time.sleep(0.005)) -> None:
        self._bus, self._pause = bus, pause
        self._responses = bus.reader(RESPONSE_TOPIC, RESPONSE, depth=16)
        self._requests = bus.writer(REQUEST_TOPIC, REQUEST)

    @property
    def present(self) -> bool:
        """Whether the service has been discovered. Unitree's simulators have none."""
        return any(entry.topic == RESPONSE_TOPIC for entry in self._bus.publications().values())

    def running_mode(self, timeout: float = 2.0) -> str:
        """The name of the maker's controller, or "" once it is released."""
        data = self._call(CHECK_MODE, timeout)
        try:
            name = json.loads(data)["name"]
        except (ValueError, KeyError, TypeError, RecursionError):
            name = None
        if not isinstance(name, str):
            raise SurefootError(f"the robot's motion_switcher gave an answer without a mode: {data!r:.80}")
        return name

    def release(self) -> str:
        """Stop the maker's controller, which lets the robot go limp. Returns its name, or "" if none ran."""
        first = running = self.running_mode(5.0)
        deadline = time.monotonic() + RELEASE_TIME
        while running:
            if time.monotonic() > deadline:
                raise SurefootError(f"the maker's controller {running!r} still runs after {RELEASE_TIME:g} s")
            self._call(RELEASE_MODE, 5.0)
            time.sleep(ASK_AGAIN_AFTER)
            running = self.running_mode(5.0)
        return first

    def _call(self, api: int, timeout: float) -> str:
        request, response = Message(REQUEST), Message(RESPONSE)
        request["id"], request["api_id"], request["parameter"] = time.monotonic_ns(), api, "{}"
        start = next_request = time.monotonic()
        while (now := time.monotonic()) < start + timeout:
            if now >= next_request:
                self._requests.write(request.packet())
                next_request = now + (ASK_AGAIN_AFTER if api == CHECK_MODE else timeout)
            self._pause()
            while sample := self._responses.take():
                if response.load(sample.packet)["id"] == request["id"]:
                    if code := int(response["code"]):
                        raise SurefootError(f"the robot's motion_switcher refused call {api} with the code {code}")
                    return response.text("data")
        raise SurefootError(f"no motion_switcher answers on {self._bus.place}")
