import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from height_maps import map_of
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import UInt8MultiArray

from surefoot.errors import InputError
from surefoot.ros.transport.terrain import cloud_message, read_cloud, read_map, write_map
from surefoot.sim import ground

POINTS = np.arange(18.0).reshape(6, 3)


@pytest.mark.parametrize(("kind", "datatype"), [("<f4", 7), (">f4", 7), ("<f8", 8)])
def test_an_organised_cloud_with_colour_and_padding_is_read(kind, datatype):
    point = np.dtype({"names": [*"zxy"], "formats": [kind] * 3, "offsets": [4, 12, 20], "itemsize": 32})
    rows = np.zeros((2, 4), point)
    for axis, column in zip("xyz", POINTS.T, strict=True):
        rows[axis][:, :3] = column.reshape(2, 3)
    fields = [PointField(name=name, offset=point.fields[name][1], datatype=datatype, count=1) for name in "zxy"]
    fields.insert(0, PointField(name="rgb", datatype=7, count=1))
    cloud = PointCloud2(height=2, width=3, fields=fields, point_step=32, row_step=128, data=rows.tobytes())
    cloud.header.frame_id, cloud.header.stamp.sec, cloud.is_bigendian = "head", 2, kind[0] == ">"
    stamp, frame, points = read_cloud(serialize_message(cloud))
    assert (stamp, frame) == (2 * 10**9, "head") and (points == POINTS).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [({"width": 7}, "do not hold"), ({"point_step": 8}, "do not hold"), ({"fields": []}, "fields x, y and z")],
)
def test_a_faulty_cloud_is_refused(change, message):
    cloud = cloud_message(0, "odom", POINTS)
    for name, value in change.items():
        setattr(cloud, name, value)
    with pytest.raises(InputError, match=message):
        read_cloud(serialize_message(cloud))


def test_a_map_survives_its_message(humanoid):
    sent = map_of(humanoid, ground.block(1.0, 0.5, 0.2, 1.0))
    raw = serialize_message(deserialize_message(write_map(7, sent), UInt8MultiArray))
    stamp, heard = read_map(raw)
    assert stamp == 7 and all(np.array_equal(one, other) for one, other in zip(sent, heard, strict=True))
    assert read_map(raw[:-1]) is None
