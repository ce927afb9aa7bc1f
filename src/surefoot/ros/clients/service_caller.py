"""Calls one of a running controller's services."""

import time

from std_srvs.srv import Trigger

from surefoot.errors import SurefootError
from surefoot.ros.clients.visit import visit
from surefoot.ros.transport import topics

TIMEOUT = 20.0
"""For finding the controller, and again for its answer, in wall-clock seconds."""
LOOKING_TIME = 1.0
"""For a second controller to show, before `enable` would reach both, s."""


def call_service(name: str, namespace: str) -> tuple[bool, str]:
    """Whether it was done, and the controller's words."""
    with visit("service_caller", namespace, TIMEOUT) as (node, wait):
        client = node.create_client(Trigger, name)
        wait(client.service_is_ready, "no controller is running")
        if name == "enable":
            end = time.monotonic() + LOOKING_TIME
            wait(lambda: time.monotonic() > end, "")
            if node.count_publishers(node.resolve_topic_name(topics.MODE.name)) > 1:
                raise SurefootError("more than one controller runs here; give each a namespace or a ROS_DOMAIN_ID")
        answer = client.call_async(Trigger.Request())
        wait(answer.done, f"{name} got no answer")
        return answer.result().success, answer.result().message
