"""The robot's `motion_switcher` service, which starts and releases the maker's controller."""

import json
import time
from collections.abc import Callable
from typing import Any

from cyclonedds.idl import make_idl_struct, types

from surefoot.errors import SurefootError
from surefoot.io.unitree.bus import Bus

REQUEST_TOPIC, RESPONSE_TOPIC = "rt/api/motion_switcher/request", "rt/api/motion_switcher/response"
CHECK_MODE, RELEASE_MODE = 1001, 1003
ASK_AGAIN_AFTER = 0.5
"""A request that precedes discovery is lost, s."""
RELEASE_TIME = 15.0


def _api_type(name: str, **fields: Any) -> Any:
    return make_idl_struct(f"{name}_", f"unitree_api.msg.dds_.{name}_", fields)


Identity = _api_type("RequestIdentity", id=types.int64, api_id=types.int64)
Lease = _api_type("RequestLease", id=types.int64)
RequestPolicy = _api_type("RequestPolicy", priority=types.int32, noreply=bool)
RequestHeader = _api_type("RequestHeader", identity=Identity, lease=Lease, policy=RequestPolicy)
Request = _api_type("Request", header=RequestHeader, parameter=str, binary=types.sequence[types.uint8])
Status = _api_type("ResponseStatus", code=types.int32)
ResponseHeader = _api_type("ResponseHeader", identity=Identity, status=Status)
Response = _api_type("Response", header=ResponseHeader, data=str, binary=types.sequence[types.uint8])


class MotionSwitcher:
    """A client. `pause` is called again and again while it waits, and should take a few milliseconds."""

    def __init__(self, bus: Bus, pause: Callable[[], object] = lambda: time.sleep(0.005)) -> None:
        self._bus, self._pause = bus, pause
        self._responses = bus.reader(RESPONSE_TOPIC, Response, depth=16)
        self._requests = bus.writer(REQUEST_TOPIC, Request)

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
        identity = Identity(time.monotonic_ns(), api)
        request = Request(RequestHeader(identity, Lease(0), RequestPolicy(0, False)), "{}", [])
        start = next_request = time.monotonic()
        while (now := time.monotonic()) < start + timeout:
            if now >= next_request:
                self._requests.write(request)
                next_request = now + (ASK_AGAIN_AFTER if api == CHECK_MODE else timeout)
            self._pause()
            for response in self._responses.take(16):
                if response.header.identity == identity:
                    if code := response.header.status.code:
                        raise SurefootError(f"the robot's motion_switcher refused call {api} with the code {code}")
                    return str(response.data)
        raise SurefootError(f"no motion_switcher answers on {self._bus.place}")
