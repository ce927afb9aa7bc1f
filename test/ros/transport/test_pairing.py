import numpy as np
import pytest

from surefoot.ros.transport.pairing import NO_IMU, ImuSample, Pairing

MS = 1_000_000


def pair(events):
    """From events such as "j2 i2" to (joint stamp, IMU stamp, the event that released it), in ms."""
    delivered = []
    pairing = Pairing(lambda stamp, joints, imu: delivered.append((stamp / MS, imu is NO_IMU or imu.stamp / MS, event)))
    for event in events.split():
        stamp = round(float(event[1:]) * MS)
        if event[0] == "j":
            pairing.add_joints(stamp, None)
        else:
            pairing.add_imu(ImuSample(stamp, np.zeros(3), np.zeros(3)))
    return delivered


@pytest.mark.parametrize("events", ["i2 j2 i4 j4", "j2 i2 j4 i4", "i2 j2 j4 i4", "i2 i4 j2 j4", "j2 j4 i2 i4"])
def test_equal_stamps_pair_in_any_order(events):
    assert [entry[:2] for entry in pair("i0 j0 " + events)] == [(0, 0), (2, 2), (4, 4)]


def test_an_unsynchronised_imu_delays_only_the_first_reading():
    assert pair("i1 j2 i3 j4 i5 j6") == [(2, 3, "i3"), (4, 3, "j4"), (6, 5, "j6")]


def test_an_imu_at_half_the_rate_is_not_waited_for():
    delivered = pair(" ".join(f"i{t} j{t} j{t + 2}" for t in range(0, 40, 4)))
    assert len(delivered) == 20
    assert all(event == f"j{stamp:g}" for stamp, _, event in delivered[4:])


def test_waiting_resumes_after_a_lost_sample():
    delivered = pair("j0 i0 j2 " + " ".join(f"j{t} i{t}" for t in range(4, 20, 2)))
    assert [entry[0] for entry in delivered] == list(range(0, 20, 2))
    assert delivered[-1] == (18, 18, "i18")


def test_a_dead_imu_is_not_passed_off_as_alive():
    delivered = pair("i0 " + " ".join(f"j{t}" for t in range(0, 60, 2)))
    assert [stamp for stamp, imu, _ in delivered if imu is True] == [52, 54, 56, 58]


def test_a_clock_set_back():
    assert [entry[:2] for entry in pair("i100 j100 j2 i2 i4 j4")] == [(100, 100), (2, 2), (4, 4)]


@pytest.mark.parametrize("lag", [0.03, -0.03])
def test_broadcasters_that_stamp_separately_are_paired(lag):
    delivered = pair(" ".join(f"j{t} i{t + lag}" for t in range(2, 20, 2)))
    assert [imu - stamp for stamp, imu, _ in delivered] == pytest.approx([lag] * 9)
