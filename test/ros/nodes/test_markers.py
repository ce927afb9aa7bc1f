import numpy as np
import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: pip install 'surefoot[ros]'")

from visualization_msgs.msg import Marker

from surefoot import Sensors
from surefoot.estimation.height_map import HeightMap
from surefoot.morphology import Biped, morphology_of
from surefoot.ros.nodes.markers import BalanceMarkers, FootstepMarkers
from surefoot.ros.transport.conversions import read_vector
from surefoot.tick import Tick


def shown(message):
    return {(marker.ns, marker.id): marker for marker in message.markers if marker.action == Marker.ADD}


def points(marker):
    return np.array([read_vector(point) for point in marker.points])


def test_balance_markers_are_where_their_quantities_are(humanoid):
    tick, scale, drawing = Tick(Biped(humanoid)), humanoid.scale, BalanceMarkers(humanoid, "odom")
    tick.base.velocity[0] = 0.3
    tick.kinematics.update(Sensors.at_rest(humanoid.standing_pose))
    tick.kinematics.place(tick.base)
    tick.contacts.wrenches[:, 2] = 0.75 * scale.weight, 0.25 * scale.weight
    tick.contacts.pressure_centres[:, 0] = 0.05
    tick.contacts.external_wrench[1] = 0.5 * scale.weight
    markers = shown(drawing.draw(0, tick.kinematics, tick.contacts))

    com, left = np.array([0.0, 0.0, scale.com_height]), scale.stance_width / 2
    places = {
        "centre_of_mass": com,
        "capture_point": [0.3 / scale.omega, 0, 0],
        "centre_of_pressure": [0.05, left / 2, 0],
    }
    for name, place in places.items():
        assert read_vector(markers[name, 0].pose.position) == pytest.approx(place, abs=1e-3)
    assert points(markers["push", 0]) == pytest.approx(np.array([com, com + [0, com[2] / 2, 0]]), abs=1e-3)
    assert points(markers["foot_forces", 1])[1] == pytest.approx([0.05, -left, com[2] / 4], abs=1e-3)
    outline = points(markers["support_polygon", 0])
    area = np.cross(outline[:-1], outline[1:])[:, 2].sum() / 2
    assert area == pytest.approx(scale.sole_length * (scale.stance_width + scale.sole_width), rel=0.01)

    tick.contacts.data[:] = 0.0
    in_the_air = shown(drawing.draw(0, tick.kinematics, tick.contacts))
    assert set(in_the_air) == {("centre_of_mass", 0), ("capture_point", 0)}


def test_a_planned_step_is_drawn_as_a_sole(humanoid):
    plan = Tick(Biped(humanoid)).plan
    plan.footsteps[0] = 1, 0.4, -0.1, np.pi / 3, 0.2
    (marker,) = shown(FootstepMarkers(humanoid, "odom").draw(0, plan)).values()
    assert read_vector(marker.pose.position) == pytest.approx([0.4, -0.1, 0.0])
    assert marker.pose.orientation.z == pytest.approx(0.5)
    assert (marker.scale.x, marker.scale.y) == pytest.approx((0.26, 0.10))


def test_a_planned_step_lies_on_the_map_or_else_at_the_height_of_the_feet(humanoid):
    plan, ground = Tick(Biped(humanoid)).plan, HeightMap.empty()._replace(datum=0.51)
    ground.heights[0] = 0
    plan.ground_height[0], plan.footsteps[:2] = 0.34, [(0, 0.5, 0.5, 0.0, 0.2), (1, 1.5, 0.5, 0.0, 0.6)]
    markers = shown(FootstepMarkers(humanoid, "odom").draw(0, plan, ground))
    assert [marker.pose.position.z for marker in markers.values()] == pytest.approx([0.51, 0.34])


def test_the_forces_on_many_feet_are_long_enough_to_see(centipede):
    tick = Tick(morphology_of(centipede))
    tick.kinematics.update(Sensors.at_rest(centipede.standing_pose))
    tick.kinematics.place(tick.base)
    tick.contacts.wrenches[:, 2] = centipede.scale.weight / len(centipede.feet)
    start, end = points(
        shown(BalanceMarkers(centipede, "odom").draw(0, tick.kinematics, tick.contacts))["foot_forces", 3]
    )
    assert end - start == pytest.approx([0.0, 0.0, centipede.scale.stance_width / 2])
