"""`surefoot call` against a server whose first answers are lost."""

import threading

import pytest
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from surefoot.errors import SurefootError
from surefoot.ros.clients import service_caller
from surefoot.ros.transport.domains import private_domain


@pytest.fixture
def requests(monkeypatch):
    """The services that were asked for. The first two requests get no answer."""
    heard, over, context = [], threading.Event(), rclpy.Context()
    with private_domain() as domain:
        monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
        rclpy.init(args=[], context=context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
        node, executor = rclpy.create_node("controller", context=context), SingleThreadedExecutor(context=context)
        for name in ("emergency_stop", "disable"):

            def serve(request, response, name=name):
                heard.append(name)
                return Trigger.Response(success=True, message="damping")

            service = node.create_service(Trigger, name, serve)
            service.send_response = lambda *reply, send=service.send_response: len(heard) > 2 and send(*reply)
        executor.add_node(node)

        def spin():
            while not over.is_set():
                executor.spin_once(0.05)

        (thread := threading.Thread(target=spin)).start()
        yield heard
        over.set()
        thread.join()
        executor.shutdown()
        node.destroy_node()
        context.try_shutdown()


def test_an_emergency_stop_is_asked_for_until_it_is_answered(requests):
    assert service_caller.call_service("emergency_stop", "") == (True, "damping")
    assert len(requests) > 2


def test_disable_is_never_asked_for_twice_as_that_would_drop_the_robot(requests, monkeypatch):
    monkeypatch.setattr(service_caller, "TIMEOUT", 3.0)
    with pytest.raises(SurefootError):
        service_caller.call_service("disable", "")
    assert len(requests) <= 1
