import json
import re
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pinocchio as pin
import pytest
from policy_files import write_unitree
from statue import Statue

from surefoot import SurefootError
from surefoot.cli import gauntlet
from surefoot.cli.main import main
from surefoot.evaluation.gauntlet.motion import FRAME_PERIOD, pack_motion
from surefoot.evaluation.gauntlet.results import Result
from surefoot.evaluation.reports.animation import clip_player
from surefoot.evaluation.reports.demo import joint_poses
from surefoot.evaluation.reports.page import asset
from surefoot.evaluation.runner import run_scenario
from surefoot.evaluation.scenario import Push, Scenario
from surefoot.evaluation.workers import dask_workers
from surefoot.sim.conditions import Conditions

RUN = ["gauntlet", "humanoid", "--output", "out.json"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


class KnownRobot:
    """Fails the 2 cm kerbs and no other trial, to test the command and its files apart from the physics."""

    def __init__(self):
        self.runs = []
        self.failure = lambda trial: None

    def run_trial(self, runner, trial):
        if error := self.failure(trial):
            raise error
        self.runs.append((runner, trial))
        trips = (trial.family, trial.level) == ("kerb", 0.02)
        return Result("tripped on <b>", False, "AAAAAAAA") if trips else Result(None, trial.seed == 0, "")


@pytest.fixture
def known(monkeypatch):
    robot = KnownRobot()
    monkeypatch.setattr(gauntlet, "run_trial", robot.run_trial)
    monkeypatch.setattr(gauntlet, "local_workers", lambda count: ThreadPoolExecutor(1))
    return robot


def stored(name="out.json"):
    return json.loads(Path(name).read_text())


def clips_in(page):
    return json.loads(re.search(r'<script id="clips" type="application/json">(.*?)</script>', page)[1])


def test_the_scores_the_file_and_the_report(known, capsys):
    assert main([*RUN, "--rounds", "2"]) == 0
    assert {runner.conditions for runner, _ in known.runs} == {Conditions.real()}
    text, results, page = capsys.readouterr().out, stored(), Path("out.html").read_text()
    assert re.search(r"Kerb +\| 18 of 24, 75%.*All +\| 186 of 192, 97%.*touched +\| 1 .*real conditions", text, re.S)
    assert (results["format_version"], results["conditions"], results["plant"]) == (1, "real", None)
    assert results["scores"]["Surefoot"]["kerb"] == {"passed": 18, "trials": 24} and len(results["trials"]) == 192
    assert page.count('data-clip="') == 6 and "tripped on <b>" not in page
    assert [len(clip["boxes"]) for clip in clips_in(page)["clips"]] == [1] * 6


def test_options_choose_the_trials(known):
    assert main([*RUN, "--moderate", "--families", "kerb", "delay", "--seed", "3", "--conditions", "ideal"]) == 0
    assert [(trial.family, trial.seed // 1000) for _, trial in known.runs] == [("kerb", 3), ("kerb", 3), ("delay", 3)]
    assert known.runs[0][0].conditions == Conditions() and stored()["conditions"] == "ideal"


def test_without_an_output_every_run_is_a_new_one(known):
    assert main([*RUN[:2], "--moderate"]) == main([*RUN[:2], "--moderate"]) == 0
    assert len(known.runs) == 20
    assert stored("surefoot-gauntlet-humanoid.json") == stored("surefoot-gauntlet-humanoid-2.json")


def test_a_run_resumes_after_an_interruption_or_a_crash_and_keeps_other_rounds(known, capsys):
    known.failure = lambda trial: RuntimeError("boom") if trial.seed == 5 else None
    assert main(RUN) == 2
    out, err = capsys.readouterr()
    assert "push with seed 5: RuntimeError: boom" in err and "1 of the trials did not finish" in out
    known.failure = lambda trial: KeyboardInterrupt() if trial.seed >= 1010 else None
    assert main([*RUN, "--seed", "1"]) == 130
    assert 95 <= len(stored()["trials"]) <= 105
    known.failure, known.runs, before = lambda trial: None, [], len(stored()["trials"])
    assert main([*RUN, "--rounds", "2"]) == 0 and len(known.runs) == 192 - before
    assert main([*RUN[:-1], "whole.json", "--rounds", "2"]) == 0 and stored() == stored("whole.json")


def test_a_peer_meets_the_same_trials(known, folder, capsys):
    peer = str(write_unitree(folder / "a", np.zeros((93, 28))))
    assert main([*RUN, "--moderate", "--peer", peer]) == 0
    ours, theirs = ([trial for runner, trial in known.runs if bool(runner.peer) == side] for side in (False, True))
    assert ours == theirs and stored()["scores"]["Unitree"]["all"] == {"passed": 9, "trials": 10}
    assert main([*RUN, "--moderate", "--peer", str(write_unitree(folder / "b", np.ones((93, 28))))]) == 2
    assert "its Unitree policy is another" in capsys.readouterr().err


def test_bad_input_is_named_and_a_file_from_elsewhere_is_left_alone(known, capsys):
    main([*RUN, "--moderate"])
    good = Path("out.json").read_text()
    Path("config.yaml").write_text("format_version: 1\nsettings: {friction: 0.31}\n")
    for text, words, message in [
        (good, ["--conditions", "ideal"], "the conditions 'real', not 'ideal'"),
        (good, ["--config", "config.yaml"], "another robot, URDF or config"),
        (good, ["--plant", "gone.xml"], "gone.xml' is not a file"),
        (good, ["--moderate", "--families", "rubble"], "no trial to run"),
        (good, ["--peers-only"], "needs a --peer"),
        (good.replace('"mujoco"', '"gazebo"'), [], "the simulator 'gazebo'"),
        (good.replace('"format_version": 1', '"format_version": 2'), [], "format_version is 2"),
        (good.replace('"passed": true', '"passed": false'), [], "contradicts itself"),
        (good.replace("AAAAAAAA", "</script>"), [], "damaged"),
        (good.replace('"controller": "Surefoot"', '"controller": "surefoot"'), [], "unknown controller"),
        (good[:500], [], "damaged"),
        ("[]", [], "not a gauntlet file"),
    ]:
        Path("out.json").write_text(text)
        assert main([*RUN, *words]) == 2
        assert message in capsys.readouterr().err and Path("out.json").read_text() == text


@pytest.mark.skipif(not shutil.which("node"), reason="runs the report's script, which needs Node.js")
def test_the_report_unpacks_the_motion_that_was_recorded(humanoid):
    scenario = Scenario("topples", 0.8, (Push.of(0.0, 150.0, 1.0),))
    recording = run_scenario(humanoid, scenario, controller=Statue(humanoid))
    page = clip_player(humanoid, [{"caption": "", "motion": pack_motion(recording), "boxes": []}], FRAME_PERIOD)
    browser = f"""
        const element = {{ textContent: {json.dumps(json.dumps(clips_in(page)))} }};
        element.dispatchEvent = (event) => console.log(JSON.stringify(event.detail.frames.at(-1)));
        const [document, location] = [{{ getElementById: () => element, querySelectorAll: () => [] }}, {{ hash: "" }}];
        function CustomEvent(name, fields) {{ return fields; }}"""
    last = json.loads(subprocess.check_output(["node"], input=browser + asset("clips.js"), text=True))
    assert last["time"] == pytest.approx(recording.truths[-1].time, abs=FRAME_PERIOD)
    for unpacked, true in zip(last["poses"][1:], joint_poses(recording)[-1][1:], strict=True):
        assert pin.XYZQUATToSE3(unpacked).homogeneous == pytest.approx(true.homogeneous, abs=4e-3)


@pytest.mark.slow
def test_real_trials_give_the_same_file_locally_and_on_dask(folder):
    distributed = pytest.importorskip("distributed")
    limp = str(write_unitree(folder / "limp", np.zeros((93, 28))))
    words = ["gauntlet", "humanoid", "--moderate", "--families", "speed", "--peer", limp, "--output"]
    assert main([*words, "local.json", "--jobs", "1"]) == 0
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster:
        assert main([*words, "dask.json", "--scheduler", cluster.scheduler_address]) == 0
        with pytest.raises(SurefootError, match="lacks .*gone.xml"):
            dask_workers(cluster.scheduler_address, [folder / "gone.xml"]).__enter__()
    assert stored("local.json") == stored("dask.json")
    ours, theirs = stored("local.json")["trials"]
    assert ours["passed"] and theirs["fault"].startswith("fell") and theirs["motion"]
