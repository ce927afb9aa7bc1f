import os
import resource
import signal
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np
import psutil
import pytest
from bodies import Body
from logged import record, sway, whole
from mcap.reader import make_reader
from pytest import approx
from rosbags.highlevel import AnyReader

from surefoot import InputError, Robot
from surefoot.evaluation.logs.diagnosis import diagnose
from surefoot.io.logs.opening import open_log
from surefoot.io.recording.options import RecordingOptions
from surefoot.io.recording.recorder import Recorder
from surefoot.morphology import morphology_of
from surefoot.tick import Tick


def operator(tick, controller):
    actions = {20: controller.enable, 100: lambda: controller.walk(0.3), 500: controller.emergency_stop}
    actions |= {510: controller.release_stop, 520: controller.enable}
    actions.get(tick, lambda: None)()


@pytest.fixture(scope="module")
def recording(humanoid, tmp_path_factory):
    folder = tmp_path_factory.mktemp("recording")
    options = RecordingOptions(str(folder / "run.mcap"), str(folder / "flight"), namespace="/left")
    return folder, record(humanoid, options, 600, operator, autostart=False)


def idle_recorder(robot, options):
    morphology = morphology_of(robot)
    supervisor, tick = morphology.supervisor(False), Tick(morphology)
    return Recorder(robot, tick, supervisor, options), supervisor, tick


def test_another_library_reads_it_by_its_own_schemas(humanoid, recording):
    folder, commands = recording
    with AnyReader([folder / "run.mcap"]) as reader:
        heard = {}
        for connection, _, data in reader.messages():
            heard.setdefault(connection.topic, []).append(reader.deserialize(data, connection.msgtype))
    assert heard["/left/robot_description"][0].data == humanoid.urdf
    assert len(heard["/left/joint_states"]) == len(heard["/left/imu/data"]) == 600
    last = heard["/left/joint_commands"][-1]
    assert last.name == humanoid.joint_names and list(last.effort) == list(commands[-1].effort)
    assert list(heard["/left/joint_gains"][-1].data) == [*commands[-1].stiffness, *commands[-1].damping]
    pose = heard["/left/odom"][0].pose
    assert (pose.pose.position.z, abs(pose.pose.orientation.w)) == approx((humanoid.stance_position[2], 1), abs=0.01)
    assert pose.covariance[0] > 0 and heard["/left/imu/data"][0].linear_acceleration.z == approx(9.81, abs=0.5)


def test_replay_gives_the_recorded_commands_and_the_reasons(recording):
    with open_log(recording[0] / "run.mcap") as log:
        diagnosis = diagnose(log)
    replay = diagnosis.replay
    assert (replay.compared, replay.differing, replay.largest_difference) == (600, 0, 0.0)
    assert {"balancing", "emergency stop"} <= {change.reason for change in diagnosis.changes}
    assert [(f.time, f.text) for f in diagnosis.findings.in_order() if f.kind == "damping"] == [(1.0, "emergency stop")]


def test_replay_finds_the_meshes_of_a_package_above_the_urdf(tmp_path):
    for folder in ("urdf", "meshes"):
        (tmp_path / "robot" / folder).mkdir(parents=True)
    corners = "v 0 0 0\nv 0.1 0 0\nv 0 0.1 0\nv 0 0 0.2\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n"
    (tmp_path / "robot/meshes/guard.obj").write_text(corners)
    body = Body().add_shape("l_shank", "mesh", xyz=(0.02, -0.02, -0.15), filename="package://robot/meshes/guard.obj")
    source = body.save(tmp_path / "robot/urdf")
    options = replace(whole(tmp_path / "run.mcap"), robot=str(source))
    record(Robot.load(source), options, 5)
    with open_log(tmp_path / "run.mcap") as log:
        assert log.robot.clean_urdf == Robot.load(source).clean_urdf and "guard.obj" in log.robot.clean_urdf


def test_replay_with_another_config_says_where_the_commands_part(recording, tmp_path):
    (tmp_path / "other.yaml").write_text("format_version: 1\nsettings: {posture_weight: 0.5}")
    with open_log(recording[0] / "run.mcap", config=str(tmp_path / "other.yaml")) as log:
        replay = diagnose(log).replay
    assert replay.differing > 100 and 0.04 <= replay.first_difference < 0.5


def test_damping_leaves_a_flight_record(recording):
    (path,) = (recording[0] / "flight").iterdir()
    with open_log(path) as log:
        assert "emergency stop" in [change.reason for change in diagnose(log, commands=False).changes]


@pytest.mark.parametrize("megabytes", [500, 1])
def test_flight_records_hold_thirty_seconds_within_their_budget(humanoid, tmp_path, megabytes):
    old, mine = tmp_path / "flight-20200101-000000-1-1.mcap", tmp_path / "flight-notes.mcap"
    for path in (old, mine):
        path.write_bytes(bytes(900_000))
    recorder, supervisor, tick = idle_recorder(humanoid, RecordingOptions("", str(tmp_path), megabytes))
    tick.sensors = sensors = sway(humanoid).readings[0].at_rest(humanoid.standing_pose)
    supervisor._activate(0.0)
    for index in range(450):
        sensors.time = 0.1 * index
        if index == 400:
            supervisor.halt("the robot has fallen")
        recorder.record(index * 10**8, sensors)
    recorder.close(patience=None)
    (new,) = set(tmp_path.iterdir()) - {old, mine}
    assert mine.exists() and old.exists() == (megabytes > 1) and new.stat().st_size < megabytes * 1e6
    with open_log(new, humanoid) as log:
        times = [entry.sensors.time for entry in log.entries()]
    assert 40.0 <= times[-1] < 41.5 and (times[0] == approx(10.0, abs=0.11) if megabytes > 1 else times[0] > 11)


def test_a_killed_writer_leaves_a_complete_file_and_the_robot_running(humanoid, tmp_path, caplog):
    path, deadline = tmp_path / "run.mcap", time.monotonic() + 120
    recorder, _, _ = idle_recorder(humanoid, whole(path))
    while not (path.exists() and path.stat().st_size > 50_000) and time.monotonic() < deadline:
        for sensors in sway(humanoid).readings[:50]:
            recorder.record(0, sensors)
        time.sleep(0.2)
    time.sleep(0.1)
    recorder._writer.kill()
    recorder._writer.wait()
    recorder.record(0, sensors)
    assert "recording has stopped" in caplog.text
    with path.open("rb") as file:
        assert sum(1 for _ in make_reader(file).iter_messages(["/joint_states"])) >= 50


def test_a_stalled_writer_never_makes_a_tick_wait(humanoid, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("surefoot.io.recording.recorder.MOST_BACKLOG", 10**5)
    recorder, _, _ = idle_recorder(humanoid, whole(tmp_path / "run.mcap"))
    os.kill(recorder._writer.pid, signal.SIGSTOP)
    try:
        for sensors in sway(humanoid).readings * 2:
            recorder.record(0, sensors)
    finally:
        os.kill(recorder._writer.pid, signal.SIGCONT)
    recorder.close(patience=None)
    assert "the recording has a gap" in caplog.text


def test_a_full_disk_ends_the_recording_and_nothing_else(humanoid, tmp_path, capfd):
    recorder, _, _ = idle_recorder(humanoid, whole(tmp_path / "run.mcap"))
    psutil.Process(recorder._writer.pid).rlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
    for sensors in sway(humanoid).readings:
        recorder.record(0, sensors)
    recorder.close(patience=None)
    assert "has stopped, and the robot goes on" in capfd.readouterr().err
    with (tmp_path / "run.mcap").open("rb") as file:
        assert (
            make_reader(file).get_header().profile == "ros2" and make_reader(file.seek(0) or file).get_summary() is None
        )


@pytest.mark.parametrize("seed", range(4))
def test_a_recording_that_is_cut_or_damaged_gives_what_is_left_or_a_clear_error(humanoid, recording, tmp_path, seed):
    data, random = bytearray((recording[0] / "run.mcap").read_bytes()), np.random.default_rng(seed)
    place = int(len(data) * random.uniform(0.3, 0.9))
    data[place : None if seed % 2 else place + 40] = b"" if seed % 2 else random.bytes(40)
    (tmp_path / "bad.mcap").write_bytes(data)
    with suppress(InputError), open_log(tmp_path / "bad.mcap", humanoid) as log:
        count = sum(1 for _ in log.entries())
        assert count == 600 or any("damaged" in note for note in log.notes)


def test_nothing_is_recorded_over_a_file(humanoid, tmp_path):
    (tmp_path / "run.mcap").write_text("mine")
    for path, problem in ((tmp_path / "run.mcap", "already exists"), (tmp_path / "no" / "run.mcap", "not a folder")):
        with pytest.raises(InputError, match=problem):
            idle_recorder(humanoid, whole(path))
    assert (tmp_path / "run.mcap").read_text() == "mine"
