"""Service calls that survive DDS's discovery."""

import time

SETTLING_TIME, PATIENCE, TRIES = 0.2, 20.0, 5


def answer_of(node, spin, kind, service, **fields):
    """`spin(done, seconds)` tells whether `done` came true.

    A client can find its server before the server has found it, and a request sent then is lost without a word.
    """
    client = next((client for client in node.clients if client.srv_name == service), None)
    if client is None:
        client = node.create_client(kind, service)
        assert spin(client.service_is_ready, 600.0), f"nobody serves {service}"
        settled = time.monotonic() + SETTLING_TIME
        spin(lambda: time.monotonic() > settled, PATIENCE)
    for _ in range(TRIES):
        assert spin(client.service_is_ready, 600.0), f"nobody serves {service}"
        answer = client.call_async(kind.Request(**fields))
        if spin(answer.done, PATIENCE):
            return answer.result()
    raise AssertionError(f"{service} does not answer")
