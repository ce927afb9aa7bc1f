import numpy as np
import pytest
from rclpy.serialization import serialize_message
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from surefoot.arrays import Packed
from surefoot.ros.transport import records
from surefoot.ros.transport.records import ArrayCodec

FIELDS = {"stamp": [3, 7], "touching": [1, 0], "pressure_centres": [2, 3], "internal": [4]}


def message(fields, surplus=()):
    result = Float64MultiArray(data=[float(value) for values in (*fields.values(), surplus) for value in values])
    result.layout.dim = [MultiArrayDimension(label=name, size=len(values)) for name, values in fields.items()]
    return serialize_message(result)


def without(name):
    return {label: values for label, values in FIELDS.items() if label != name}


@pytest.fixture
def codec():
    record = Packed(touching=(2,), pressure_centres=(2,), internal=(1,))
    record.internal[:] = 9.0
    return ArrayCodec(record)


def test_fields_are_found_in_any_order_among_others(codec):
    random = np.random.default_rng(0)
    for _ in range(30):
        fields = FIELDS | {"x" * random.integers(1, 9): [np.nan] * random.integers(4)}
        raw = message({name: fields[name] for name in random.permutation(list(fields)).tolist()})
        for _ in range(2):
            stamp, data = codec.decode(raw)
            assert (stamp, data.tolist()) == (3_000_000_007, [1, 0, 2, 3, 4])


def test_labels_are_read_once_for_each_layout(codec, monkeypatch):
    raw = message(without("internal"))
    assert codec.decode(raw)[1].tolist() == [1, 0, 2, 3, 9]
    monkeypatch.delattr(records, "deserialize_message")
    assert codec.decode(raw)[1].tolist() == [1, 0, 2, 3, 9]


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        (message(without("touching") | {"touchxng": [1, 0]}), "no field 'touching'"),
        (message(FIELDS | {"touching": [1], "internal": [4, 4]}), "1 values in 'touching', not 2"),
        (message(FIELDS, surplus=[0]), "with its size"),
    ],
    ids=["renamed", "resized", "too long"],
)
def test_a_wrong_record_is_named_once_and_harms_no_other(codec, caplog, raw, cause):
    assert codec.decode(message(FIELDS))
    assert codec.decode(raw) is None and codec.decode(raw) is None
    assert caplog.text.count(cause) == 1
    assert codec.decode(message(FIELDS))[1].tolist() == [1, 0, 2, 3, 4]
