from dataclasses import replace

import pytest

from surefoot import InputError
from surefoot.cloth.identification import fit_material
from surefoot.cloth.material import Material
from surefoot.cloth.recorded_sheet import RecordedSheet
from surefoot.cloth.sample_tracks import KNIT, MASS, SIZE, sample_tracks


@pytest.fixture(scope="module")
def sheet():
    tracks = sample_tracks(points=16)
    first_second = replace(tracks, times=tracks.times[:61], positions=tracks.positions[:61])
    return RecordedSheet(first_second, SIZE, SIZE, MASS, None, False)


def test_noisy_tracks_from_another_lattice_give_what_they_determine_within_a_tenth(sheet):
    names = ["stretch_stiffness", "bending_stiffness", "drag", "friction"]
    start = replace(KNIT, stretch_stiffness=40, bending_stiffness=Material.bending_stiffness, drag=Material.drag)
    fit = fit_material(sheet, start, names, points=7)
    assert fit.undetermined == ["friction"]  # there is no floor
    for name in names[:3]:
        assert getattr(fit.material, name) == pytest.approx(getattr(KNIT, name), rel=0.1)
    assert fit.residual < 1.5 * sheet.tracks.noise


def test_a_model_that_cannot_explain_the_tracks_determines_nothing(sheet):
    fit = fit_material(sheet, replace(KNIT, bending_stiffness=0.1), ["drag"], points=3)
    assert not fit.explains_tracks and fit.undetermined == ["drag"]


@pytest.mark.parametrize(
    ("start", "names", "points", "message"),
    [(KNIT, [], 5, "nothing to fit"), (Material(drag=0), ["drag"], 5, "start of 0"), (KNIT, ["drag"], 99, "3 to 33")],
)
def test_a_bad_request_is_explained(sheet, start, names, points, message):
    with pytest.raises(InputError, match=message):
        fit_material(sheet, start, names, points)
