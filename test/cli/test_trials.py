from concurrent.futures import ThreadPoolExecutor

from maker_models import write_mjcf

from surefoot.cli import trials
from surefoot.cli.main import main
from surefoot.evaluation.trials import Outcome
from surefoot.sim.conditions import Conditions


def test_the_table_has_passes_and_failures(tmp_path, capsys):
    (tmp_path / "brick.urdf").write_text('<robot name="brick"><link name="brick"/></robot>')
    assert main(["trials", "humanoid", str(tmp_path / "brick.urdf"), "--jobs", "1"]) == 1
    _, _, humanoid, brick, *notes = capsys.readouterr().out.splitlines()
    assert humanoid.count("yes: ") == 3
    assert brick.count("does not load") == 3 and notes[-1].startswith("brick: ")


def test_the_conditions_and_the_plant_reach_every_trial(tmp_path, humanoid, monkeypatch, capsys):
    met = []

    def note(robot, conditions):
        met.append(conditions)
        return Outcome(True, "noted")

    monkeypatch.setattr(trials, "local_workers", lambda count: ThreadPoolExecutor(1))
    monkeypatch.setattr(trials, "TRIALS", {"Noted": note})
    plant = write_mjcf(humanoid, tmp_path / "maker.xml")
    assert main(["trials", "humanoid"]) == main(["trials", "humanoid", "--conditions", "real", "--plant", plant]) == 0
    assert met == [Conditions(), Conditions.real(model_file=plant)]
    text = capsys.readouterr().out
    assert "Under ideal conditions." in text and "Under real conditions, on the model maker.xml." in text
    assert main(["trials", "--plant", plant]) == 2
    assert "the model of one robot" in capsys.readouterr().err
