import pytest

from surefoot.ros.launch.layout import rviz_layout


@pytest.mark.parametrize("kind", ["biped", "centipede"])
def test_a_drag_in_the_view_moves_the_camera_and_not_the_robot(kind):
    default_tool = rviz_layout("", kind)["Visualization Manager"]["Tools"][0]
    assert default_tool == {"Class": "rviz_default_plugins/MoveCamera"}
