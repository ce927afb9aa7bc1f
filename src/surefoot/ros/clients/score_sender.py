"""Hands a score to a running step planner, and takes its answer."""

from diagnostic_msgs.msg import DiagnosticStatus
from std_msgs.msg import String

from surefoot.errors import InputError
from surefoot.ros.clients.visit import visit
from surefoot.ros.transport import topics

TIMEOUT = 20.0
"""For finding the planner, and again for its answer, in wall-clock seconds."""


def send_score(text: str, namespace: str) -> None:
    """Returns once the planner has accepted the score, and raises with its reason if it has not."""
    with visit("score_sender", namespace, TIMEOUT) as (node, wait):
        heard: list[DiagnosticStatus] = []
        score, shortfall = topics.SCORE, topics.SHORTFALL
        node.create_subscription(shortfall.type, shortfall.name, heard.append, shortfall.subscriber_qos)
        publisher = node.create_publisher(score.type, score.name, score.publisher_qos)
        wait(lambda: heard and publisher.get_subscription_count(), "no biped is running")
        before = heard[-1].message
        publisher.publish(String(data=text))
        wait(lambda: heard[-1].message != before, "the score got no answer")
        if heard[-1].level != DiagnosticStatus.OK:
            raise InputError(heard[-1].message)
