import json
import os
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from math import cos, radians
from pathlib import Path

import pytest
from maker_models import write_mjcf

from surefoot.cli import envelope
from surefoot.cli.main import main
from surefoot.evaluation import workers
from surefoot.evaluation.push_limit import PushTrial
from surefoot.sim.conditions import Conditions

FOUR = ["envelope", "humanoid", "--headings", "4", "--output", "out.json"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


class KnownRobot:
    """Answers trials from a formula, to test the search and its file apart from the physics."""

    def __init__(self):
        self.trials = []
        self.hole = (0, 0)
        self.failure = lambda trial: None

    @staticmethod
    def limit(stepping, heading, friction):
        return (40 + 10 * cos(heading)) * (3 if stepping else 1) * friction

    def passes(self, trial):
        if error := self.failure(trial):
            raise error
        self.trials.append(trial)
        share = trial.impulse / self.limit(trial.stepping, trial.heading, trial.conditions.friction)
        return share <= 1 and not self.hole[0] < share < self.hole[1]


@pytest.fixture
def known(monkeypatch):
    robot = KnownRobot()
    monkeypatch.setattr(PushTrial, "passes", lambda trial, _: robot.passes(trial))
    monkeypatch.setattr(envelope, "local_workers", lambda count: ThreadPoolExecutor(1))
    return robot


def stored(path):
    return json.loads(path.read_text())


def trials_in(path):
    return sum(len(search["trials"]) for search in stored(path)["searches"])


def test_every_heading_and_case_is_bracketed(known, folder):
    assert main([*FOUR, "--friction", "0.4", "0.8"]) == 0
    results = stored(folder / "out.json")
    assert results["format_version"] == 1 and len(results["searches"]) == 16
    for search in results["searches"]:
        limit = known.limit(search["stepping"], radians(search["heading_degrees"]), search["friction"])
        assert search["finished"] and 0.97 * limit <= search["largest_survived"] <= limit < search["smallest_failed"]
    assert "stepping, friction 0.4" in (folder / "out.html").read_text()


def test_probes_find_the_holes_that_bisection_hides(known, folder, capsys):
    known.hole = (0.2, 0.3)
    assert main(FOUR) == 0
    assert "Bisection cannot find such holes" in capsys.readouterr().out
    before = stored(folder / "out.json")["searches"]
    assert main([*FOUR, "--probes", "3"]) == 0
    for then, now in zip(before, stored(folder / "out.json")["searches"], strict=True):
        assert then["holes"] == [] and now["holes"] == [now["largest_survived"] / 4]
        assert now["finished"] and all(now[key] == then[key] for key in ("largest_survived", "smallest_failed"))
    assert ": 8 of the" in capsys.readouterr().out and "<h2>Holes</h2>" in (folder / "out-2.html").read_text()


def test_the_conditions_and_the_plant_reach_the_trials_and_are_recorded(known, folder, humanoid, capsys):
    plant = write_mjcf(humanoid, folder / "maker.xml")
    real = [*FOUR, "--conditions", "real", "--seed", "2"]
    assert main([*real, "--plant", "maker.xml"]) == 0
    assert {trial.conditions for trial in known.trials} == {Conditions.real(2, model_file=plant)}
    results = stored(folder / "out.json")
    assert (results["conditions"], results["plant"]["name"]) == ("real", "maker.xml")
    assert "real conditions, on the model maker.xml" in (folder / "out.html").read_text()
    for words, message in [(real, "another plant (maker.xml)"), (FOUR, "the conditions 'real', not 'ideal'")]:
        assert main(words) == 2 and message in capsys.readouterr().err


def test_an_unfinished_file_of_the_first_release_resumes_and_says_so(known, folder, capsys):
    old = stored(Path(__file__).parents[1] / "released/release_0_1/envelope.json")
    kept = old["searches"][0]["trials"]
    old["searches"][1]["trials"] = []
    (folder / "old.json").write_text(json.dumps(old))
    for _ in range(2):
        assert main(["envelope", "humanoid", "--headings", "1", "--tolerance", "0.5", "--output", "old.json"]) == 0
        assert f"Another release ran {len(kept)} of the trials" in capsys.readouterr().out
    braced, stepping = stored(folder / "old.json")["searches"]
    assert braced["trials"] == kept and stepping["finished"] and all(trial.stepping for trial in known.trials)


def test_an_interrupted_run_resumes_without_repeating_a_trial(known, folder):
    known.failure = lambda trial: KeyboardInterrupt() if len(known.trials) == 11 else None
    assert main(FOUR) == 130
    assert trials_in(folder / "out.json") == 11
    known.failure = lambda trial: None
    assert main(FOUR) == 0
    assert len(set(known.trials)) == len(known.trials) == trials_in(folder / "out.json")
    assert main([*FOUR[:-1], "whole.json"]) == 0
    assert stored(folder / "out.json") == stored(folder / "whole.json")


def test_a_crash_is_named_and_the_other_searches_finish(known, folder, capsys):
    known.failure = lambda trial: RuntimeError("boom") if trial.stepping and trial.heading == 0 else None
    assert main(FOUR) == 2
    assert "at 0 degrees: RuntimeError: boom" in capsys.readouterr().err
    assert sum(search["finished"] for search in stored(folder / "out.json")["searches"]) == 7


def test_a_file_from_elsewhere_is_refused_and_left_alone(known, folder, humanoid, capsys):
    main(FOUR)
    good = (folder / "out.json").read_text()
    (folder / "other.urdf").write_text(humanoid.urdf.replace("l_wrist", "left_wrist"))
    (folder / "config.yaml").write_text("format_version: 1\nsettings: {friction: 0.5}\n")
    for text, words, message in [
        (good, [*FOUR, "--seed", "3"], "other settings: seed 0, not 3"),
        (good, ["envelope", "other.urdf", *FOUR[2:]], "another robot"),
        (good, [*FOUR, "--config", "config.yaml"], "another robot, URDF or config"),
        (good.replace('"format_version": 1', '"format_version": 2'), FOUR, "format_version is 2"),
        (good.replace('"survived": true', '"survived": "yes"'), FOUR, "damaged"),
        (good[:500], FOUR, "damaged"),
        ("[]", FOUR, "not an envelope file"),
    ]:
        (folder / "out.json").write_text(text)
        assert main(words) == 2
        assert message in capsys.readouterr().err
        assert (folder / "out.json").read_text() == text


def test_an_unreachable_scheduler_is_named(monkeypatch, capsys):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_TIMEOUT", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert main([*FOUR, "--scheduler", address]) == 2
    assert f"cannot reach a Dask scheduler at {address}" in capsys.readouterr().err


def test_a_scheduler_that_goes_away_ends_the_run_with_a_message(capsys):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster, ThreadPoolExecutor(1) as background:
        running = background.submit(main, [*FOUR, "--scheduler", cluster.scheduler_address])
        while not (cluster.scheduler.tasks or running.done()):
            time.sleep(0.05)
        cluster.sync(cluster.scheduler.close)
        assert running.result(timeout=120) == 2
    assert "the same command resumes" in capsys.readouterr().err


def test_dask_gives_the_local_result_though_a_worker_dies(folder):
    distributed = pytest.importorskip("distributed")
    words = ["envelope", "humanoid", "--headings", "1", "--tolerance", "0.5", "--output"]
    assert main([*words, "local.json", "--jobs", "1"]) == 0

    def kill_the_worker_in_a_trial():
        deadline = time.monotonic() + 120
        while not any(worker.processing for worker in list(cluster.scheduler.workers.values())):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        os.kill(cluster.workers[0].pid, signal.SIGKILL)

    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        ThreadPoolExecutor(1) as background,
    ):
        first_worker = cluster.workers[0].pid
        killed = background.submit(kill_the_worker_in_a_trial)
        assert main([*words, "dask.json", "--scheduler", cluster.scheduler_address]) == 0
        killed.result()
        assert cluster.workers[0].pid != first_worker
    assert stored(folder / "dask.json") == stored(folder / "local.json")
    braced, stepping = stored(folder / "local.json")["searches"]
    assert 25 < braced["largest_survived"] < stepping["largest_survived"]
