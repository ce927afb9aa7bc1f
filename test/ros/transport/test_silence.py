import time

from surefoot.ros.transport.silence import SilenceLog


def test_a_topic_is_named_within_two_seconds_once_and_again_when_it_is_back(caplog):
    caplog.set_level("INFO")
    log = SilenceLog()
    for _ in range(2):
        log.check({"imu/data": time.monotonic() - 1.9, "odom": None, "joint_states": time.monotonic()})
    log.check({"imu/data": time.monotonic()})
    assert caplog.messages == ["the topic imu/data is silent: no message for 1.5 s", "the topic imu/data is arriving"]
