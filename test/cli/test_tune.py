import json
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from math import log
from pathlib import Path

import numpy as np
import pytest

from surefoot.cli import tune
from surefoot.cli.main import main
from surefoot.evaluation import tuning
from surefoot.evaluation.gauntlet.trials import rounds
from surefoot.evaluation.options import load_biped
from surefoot.model.settings import Settings

pytest.importorskip("cmaes", reason='the search needs it: pip install ".[tune]"')

SMALL = "tune --robots humanoid --settings step_time swing_height --moderate --rounds 2 --population 8".split()  # noqa: SIM905
SMALL += ["--held-out", "other.urdf", "--output", "out.json"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, humanoid):
    monkeypatch.chdir(tmp_path)
    Path("other.urdf").write_text(humanoid.urdf.replace('name="humanoid"', 'name="other"'))
    monkeypatch.setattr(tune, "load_biped", cache(load_biped))


@pytest.fixture
def runs(monkeypatch):
    """Trials whose chance is best where `step_time` is 1.5 times its default, and `swing_height` 0.7 times."""
    noted = []

    def passes(robot, conditions, factors, trial):
        noted.append((robot.name, trial.seed // 1000))
        miss = np.hypot(log(factors.get("step_time", 1) / 1.5), log(factors.get("swing_height", 1) / 0.7))
        return bool(miss < 0.1 * (1 + trial.seed % 10))

    monkeypatch.setattr(tuning, "passes", passes)
    monkeypatch.setattr(tune, "local_workers", lambda count: ThreadPoolExecutor(1))
    return noted


def stored(name="out.json"):
    return json.loads(Path(name).read_text())


def test_it_finds_the_best_factors_and_meets_what_is_held_out_only_afterwards(runs, capsys):
    assert main([*SMALL, "--generations", "15"]) == 0
    assert stored()["factors"] == pytest.approx({"step_time": 1.5, "swing_height": 0.7}, rel=0.1)
    assert set(runs[: 15 * 8 * 10]) == {("humanoid", 100), ("humanoid", 101)}
    assert {number for name, number in runs if name == "other"} == {102, 103}
    rows = [list(row.values()) for row in stored()["comparison"]]
    sets = [
        ["humanoid", "training", "training"],
        ["humanoid", "training", "held out"],
        ["other.urdf", *["held out"] * 2],
    ]
    assert rows == [[*labels, 20, 10, 20] for labels in sets] and "real conditions" in capsys.readouterr().out


def test_a_resumed_search_ends_as_an_unbroken_one_does(runs):
    assert main([*SMALL, "--generations", "2"]) == main([*SMALL, "--generations", "4"]) == 0
    assert len(runs) == 4 * 8 * 10 + 2 * 120
    assert main([*SMALL[:-1], "whole.json", "--generations", "4"]) == 0 and stored() == stored("whole.json")


def test_bad_input_is_named_and_the_file_is_left_alone(runs, capsys):
    main([*SMALL, "--generations", "1"])
    good = Path("out.json").read_text()
    for text, words, message in [
        (good, ["--settings", "step_tim"], "did you mean 'step_time'"),
        (good, ["--settings", "delay"], "no factor changes"),
        (good, ["--held-out", "humanoid"], "in the training set"),
        (good, ["--families", "rubble"], "no trial to run"),
        (good, ["--population", "9"], "another search: population 8, not 9"),
        (good, ["--robots", "other.urdf", "--held-out"], "other robots: humanoid"),
        (good, ["--conditions", "ideal"], "the conditions 'real'"),
        (good[:300], [], "damaged"),
    ]:
        Path("out.json").write_text(text)
        assert main([*SMALL, *words]) == 2
        assert message in capsys.readouterr().err and Path("out.json").read_text() == text


def test_factors_scale_the_defaults_within_their_ranges(humanoid):
    settings = tuning.with_factors(humanoid, {"swing_height": 2.0, "leg_extension": 4.0}).settings
    assert (settings.swing_height, settings.leg_extension) == (2 * humanoid.settings.swing_height, 1.0)
    assert all(getattr(Settings.scaled(humanoid.scale, {}), name) > 0 for name in tune.SETTINGS)


def test_the_searchs_seeds_are_not_those_of_the_published_rounds():
    search = tuning.Search([], ["push"], False, 3, 8, 0.2, 0)
    assert {trial.seed for trial in search.trials(range(6))}.isdisjoint(trial.seed for trial in rounds(range(100)))


@pytest.mark.slow
def test_a_tiny_real_search_runs_on_dask():
    distributed = pytest.importorskip("distributed")
    words = [*SMALL, "--held-out", "--families", "speed", "--rounds", "1", "--population", "4", "--generations", "1"]
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster:
        assert main([*words, "--conditions", "ideal", "--scheduler", cluster.scheduler_address]) == 0
    assert len(stored()["generations"][0]) == 4 and stored()["factors"] != {"step_time": 1, "swing_height": 1}
    assert [row["passed_before"] for row in stored()["comparison"]] == [1, 1]
