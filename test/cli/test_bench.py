import sys

import pytest

from surefoot import SurefootError
from surefoot.cli.bench import benchmarks
from surefoot.cli.main import main
from surefoot.evaluation.benchmarks.tsid_peer import TsidPeer
from surefoot.evaluation.scenarios import brace


def test_benchmarks_are_listed_and_helpers_are_not(capsys):
    assert {"tsid", "memory"} <= set(benchmarks()) and "tsid-peer" not in benchmarks()
    with pytest.raises(SystemExit):
        main(["bench", "--help"])
    assert "beside TSID" in capsys.readouterr().out


def test_without_tsid_it_says_how_to_add_it_and_gives_our_figures(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["bench", "--only", "tick", "--rounds", "1"]) == 0
    text = capsys.readouterr().out
    assert "pip install tsid" in text and "whole tick, DAQP" in text and "whole tick, OSQP" in text


def test_a_python_without_tsid_is_named(humanoid):
    with pytest.raises(SurefootError, match="No module named 'tsid'"):
        TsidPeer(sys.executable, 30.0).run(humanoid, brace(humanoid))
