import pytest

from surefoot.cli.main import main
from surefoot.evaluation.centipede.experiments import EXPERIMENTS, FLOORS, Result, all_gaits, comparison
from surefoot.evaluation.reports.centipede import experiments_report


def results_of(speed):
    return {(g, floor): Result(speed(*g), 0.3, 1 + g[1], False) for g in all_gaits(True) for floor in FLOORS}


@pytest.mark.parametrize(
    ("speed", "verdict"),
    [
        (lambda w, u: w + 2 * u, "D > B > C > A, which agrees"),
        (lambda w, u: 2 * w + u, "A > C > B > D, which disagrees"),
        (lambda w, u: 1.0, "A = B = C = D, which partly agrees"),
    ],
)
def test_the_verdict_follows_the_results(speed, verdict):
    assert verdict in comparison(EXPERIMENTS[0], results_of(speed), "μ 0.8")


def test_the_report_plots_each_experiment_and_the_map(centipede):
    assert experiments_report(centipede, results_of(lambda w, u: w + u)).count("<svg") == 4


def test_one_gait(capsys):
    assert main(["centipede", "--segments", "4", "--walking", "0.5", "--seconds", "2"]) == 0
    _, walking, undulation, planned, speed, *_ = capsys.readouterr().out.splitlines()[-1].strip("|").split("|")
    assert float(walking) == float(undulation) == 0.5
    assert float(speed) == pytest.approx(float(planned), rel=0.1)


@pytest.mark.parametrize(("flag", "valid"), [("--segments=99", "from 4 to 40"), ("--undulation=2", "from 0 to 1")])
def test_out_of_range(capsys, flag, valid):
    with pytest.raises(SystemExit):
        main(["centipede", flag])
    assert valid in capsys.readouterr().err
