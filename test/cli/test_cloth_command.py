import pytest

from surefoot.cli.main import main
from surefoot.cloth.sample_tracks import sample_tracks
from surefoot.evaluation.benchmarks.cloth import drop
from surefoot.evaluation.benchmarks.cloth_peer import STIFFENINGS, FlexSetting


def test_the_experiments_are_pictured_without_overwriting(tmp_path):
    (tmp_path / "out.html").write_text("mine")
    assert main(["cloth", "experiments", "--output", str(tmp_path / "out.html")]) == 0
    assert (tmp_path / "out.html").read_text() == "mine"
    assert (tmp_path / "out-2.html").read_text().count("<svg") == 3


def test_a_spreadsheets_file_gives_the_same_fit(tmp_path, capsys):
    clean = "".join(sample_tracks(points=4).as_csv().splitlines(keepends=True)[: 1 + 25 * 15])
    printed = []
    for text in (clean, "\ufeff" + clean.replace(",", ";").replace(".", ",").replace("\n", "\r\n")):
        (tmp_path / "tracks.csv").write_bytes(text.encode())
        fixed = ["--fix=stretch_stiffness=12", "--fix=shear_stiffness=3", "--fix=stretch_damping=0.02"]
        sheet = ["--width=0.2", "--height=0.2", "--mass=0.008", "--points=3"]
        main(["cloth", "fit", str(tmp_path / "tracks.csv"), *sheet, *fixed])
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1]
    assert "Residual:" in printed[0] and "Not determined" in printed[0] and "shear" not in printed[0]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["cloth", "swing", "--ahead", "nan"], "ahead must be"),
        (["cloth", "sample", "--output", "absent/tracks.csv"], "no folder"),
        (["cloth", "fit", "absent.csv", "--width=1", "--height=1", "--mass=1"], "absent.csv"),
        (["cloth", "fit", "absent.csv", "--width=1", "--height=1", "--mass=1", "--fix=darg=1"], "did you mean 'drag'"),
    ],
)
def test_bad_input_is_explained(words, message, capsys):
    assert main(words) != 0
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("stiffening", STIFFENINGS[-2:])
def test_the_benchmarks_peer_drops_a_sheet_that_holds_together(stiffening):
    assert 0 < drop(6, 0.5, FlexSetting(stiffening, 8)).stretch < 0.05


def test_the_benchmark_states_a_ratio(capsys):
    assert main(["bench", "cloth", "--points=5", "--seconds=0.5", "--no-large"]) == 0
    assert "of MuJoCo's best time" in capsys.readouterr().out
