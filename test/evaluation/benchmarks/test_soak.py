from math import radians, tan

import pytest

from surefoot.cli.main import main
from surefoot.evaluation.benchmarks import soak
from surefoot.evaluation.gauntlet.trials import size_of


def test_the_rough_ground_has_kerbs_and_slopes_round_a_level_start(humanoid):
    floor, size = soak.rough_ground(humanoid), size_of(humanoid)
    heights = [floor.height(size * x, 30.0) / size for x in (-5.0, -1.5, -0.5, 0.0, 0.5, 1.5, 4.0)]
    assert heights == pytest.approx([1.5 * tan(radians(5)), 0.04, 0, 0, 0, 0.02, tan(radians(8))])


def test_the_plant_gets_the_conditions_and_the_ground(humanoid, monkeypatch, capsys):
    plants, make_plant = [], soak.make_plant
    monkeypatch.setattr(soak, "make_plant", lambda *given: plants.append(make_plant(*given)) or plants[0])
    main(["bench", "soak", "--minutes", "0.01", "--conditions", "real", "--rough", "--seed", "4"])
    assert plants[0].conditions == plants[0].conditions.real(4, ground=soak.rough_ground(humanoid))
    assert "real conditions, on kerbs and slopes" in capsys.readouterr().out
