import numpy as np

from surefoot.arrays import Packed
from surefoot.ros.transport.upstream import Upstream


def received(*stamps):
    record = Packed(value=(1,))
    upstream = Upstream("odom", record, lambda stamp: (stamp, np.array([stamp])), previous=False)
    for stamp in stamps:
        upstream.receive(stamp)
    return upstream, record.value


def test_takes_the_record_of_the_stamp_and_keeps_later_ones():
    upstream, value = received(1, 2, 3)
    upstream.take(2, [])
    assert value == 2
    assert upstream.settled(2, []) and upstream.settled(3, []) and not upstream.settled(4, [])


def test_a_lost_record_is_not_waited_for_once_a_later_one_is_here():
    upstream, value = received(3)
    assert not upstream.settled(2, [])
    assert upstream.settled(2, [3])
    upstream.take(2, [3])
    assert value == 3
    assert upstream.settled(3, [])


def test_without_a_stamp_it_takes_the_newest():
    upstream, value = received(1, 2)
    upstream.take(None, [])
    assert value == 2


def test_age_counts_from_the_last_new_record():
    upstream, _ = received(1)
    for time in (1.0, 1.5, 2.0):
        upstream.take(None, [])
        upstream.set_time(time)
    assert upstream.age == 1.0
