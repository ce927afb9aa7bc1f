"""Calls one of a running controller's services."""

import time
from typing import Any

from std_srvs.srv import Trigger

from surefoot.errors import SurefootError
from surefoot.ros.clients.visit import Wait, visit
from surefoot.ros.transport import topics

TIMEOUT = 20.0
"""For finding the controller, and again for its answer, in wall-clock seconds."""
LOOKING_TIME = 1.0
"""For a second controller to show before `enable` would reach both, and for the controller to find the caller: DDS
loses a request that comes sooner, s."""
REPEAT_TIME = 0.1
"""Between the requests for an emergency stop, which cannot wait for that, s."""


def call_service(name: str, namespace: str) -> tuple[bool, str]:
    """Whether it was done, and the controller's words."""
    with visit("service_caller", namespace, TIMEOUT) as (node, wait):
        client = node.create_client(Trigger, name)
        wait(client.service_is_ready, "no controller is running")
        if name == "emergency_stop":
            answer = _insist(client, wait)
        else:
            end = time.monotonic() + LOOKING_TIME
            wait(lambda: time.monotonic() > end, "")
            if name == "enable" and node.count_publishers(node.resolve_topic_name(topics.MODE.name)) > 1:
                raise SurefootError("more than one controller runs here; give each a namespace or a ROS_DOMAIN_ID")
            answer = client.call_async(Trigger.Request())
            wait(answer.done, f"{name} got no answer")
        return answer.result().success, answer.result().message


def _insist(client: Any, wait: Wait) -> Any:
    """Ask at once, and again until one request is answered. Only a stop is safe to ask for twice."""
    answers: list[Any] = []
    due = 0.0

    def is_answered() -> bool:
        nonlocal due
        if any(answer.done() for answer in answers):
            return True
        if time.monotonic() > due:
            due = time.monotonic() + REPEAT_TIME
            answers.append(client.call_async(Trigger.Request()))
        return False

    wait(is_answered, "emergency_stop got no answer")
    return next(answer for answer in answers if answer.done())
