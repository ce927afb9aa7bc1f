"""The URDF's own sensors in real Gazebo, seen through its transport as `ros_gz_bridge` would see them."""

import json
from contextlib import closing

import pytest
from bodies import Body
from installed import needs_gazebo, require_rendering
from statue import holding_command

from surefoot.sim.conditions import Conditions
from surefoot.sim.gazebo import session
from surefoot.sim.gazebo.plant import GazeboPlant
from surefoot.sim.gazebo.scene import Scene

pytestmark = [needs_gazebo, pytest.mark.slow]

IMU = '<sensor name="imu" type="imu"><topic>imu</topic><update_rate>50</update_rate></sensor>'
LIDAR = """<sensor name="lidar" type="gpu_lidar"><topic>scan</topic><update_rate>10</update_rate>
    <pose>0.5 0 0 0 1.5708 0</pose>
    <ray><scan><horizontal><samples>9</samples><min_angle>-0.1</min_angle><max_angle>0.1</max_angle></horizontal></scan>
    <range><min>0.1</min><max>5</max></range></ray></sensor>"""


def started(folder, sensors):
    root = Body().load(folder).root_link
    robot = Body(str(Body()).replace("</robot>", f'<gazebo reference="{root}">{sensors}</gazebo></robot>')).load(folder)
    return closing(GazeboPlant(robot, Conditions(), Scene(sensors=True)))


def next_message(plant, topic):
    tools = plant.session.tools
    echo = tools.start(str(tools.gazebo.program), "topic", "-e", "-n", "1", "--json-output", "-t", topic, piped=True)
    while echo.poll() is None:
        assert plant.time < 120, tools.output()
        plant.advance(holding_command(plant.robot))
    with echo.stdout:
        return json.loads(echo.stdout.readline())


def test_a_lidar_and_an_imu_speak_in_the_plants_time(tmp_path):
    require_rendering()
    with started(tmp_path, IMU + LIDAR) as plant:
        assert next_message(plant, "/scan")["ranges"][4] == pytest.approx(plant.robot.stance_position[2], abs=0.05)
        before, imu = plant.time, next_message(plant, "/imu")
        stamp = imu["header"]["stamp"]
        assert before < int(stamp.get("sec", 0)) + 1e-9 * stamp.get("nsec", 0) <= plant.time
        assert imu["linearAcceleration"]["z"] == pytest.approx(9.81, abs=0.5)


@pytest.mark.parametrize(
    ("sensors", "cause"), [(LIDAR, "cannot render"), (IMU.replace("50", "often"), "cannot load the world")]
)
def test_sensors_that_cannot_run_are_left_out_with_a_warning(tmp_path, monkeypatch, caplog, sensors, cause):
    monkeypatch.setenv("__EGL_VENDOR_LIBRARY_FILENAMES", str(tmp_path / "no driver.json"))
    monkeypatch.setattr(session, "has_screen", lambda: False)
    with started(tmp_path, sensors) as plant:
        for _ in range(50):
            plant.advance(holding_command(plant.robot))
    assert cause in caplog.text and "left out" in caplog.text
