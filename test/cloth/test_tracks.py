from dataclasses import fields

import numpy as np
import pytest

from surefoot import InputError
from surefoot.cloth.recorded_sheet import RecordedSheet
from surefoot.cloth.sample_tracks import MASS, NOISE, SIZE, sample_tracks
from surefoot.cloth.tracks import read_tracks


@pytest.fixture(scope="module")
def text():
    return "".join(sample_tracks(points=3).as_csv().splitlines(keepends=True)[: 1 + 25 * 20])


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "tracks.csv").write_bytes(text.encode(encoding))
        return read_tracks(tmp_path / "tracks.csv")

    return read


def reversed_rows(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *rows[::-1]])


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (lambda text: text.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "utf-8-sig"),
        (lambda text: text.replace(",", "\t"), "utf-16"),
        (lambda text: "Maße,,\n,,\n" + text.replace("time", "Time (s)").replace("bar", "Bar") + ",,,\n", "cp1252"),
        (lambda text: text.replace(",,,,", ",#N/A,#N/A,#N/A,"), "utf-8"),
        (lambda text: "\n".join(line for line in text.splitlines() if ",,,," not in line), "utf-8"),
        (reversed_rows, "utf-8"),
    ],
)
def test_a_spreadsheets_file_holds_the_same_tracks(text, read, change, encoding):
    clean, saved = read(text), read(change(text), encoding)
    assert np.isnan(clean.positions).any() and clean.on_bar.sum() == 5
    for field in fields(clean):
        np.testing.assert_array_equal(getattr(saved, field.name), getattr(clean, field.name))


def test_the_noise_is_estimated(text, read):
    assert read(text).noise == pytest.approx(NOISE, rel=0.2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace("along", "down"), "no column 'along'"),
        (lambda text: text.replace(",x,", ",x (mm),"), "x must be in m"),
        (lambda text: text.replace("bar", "bra", 1), "row 2: .*did you mean 'bar'"),
        (lambda text: text.replace("bar,1", "bar,2", 1), "row 2: .*format_version 1"),
        (lambda text: text + text.splitlines()[7], "row 502: this point appears twice"),
        (lambda text: text + "1,0,0,abc,0,0", "row 502: x must be a finite number"),
        (lambda text: text + "1,0.2,0.2,0,0,0,pin", "held in one way"),
        (lambda text: text + "100,0.2,0.2,0,0,0", "at most 60 s"),
        (lambda text: "\n".join(text.splitlines()[:30]), "at least 5 times"),
    ],
)
def test_a_bad_file_is_explained(text, read, change, message):
    with pytest.raises(InputError, match=message):
        read(change(text))


def test_tracks_that_do_not_fit_the_sheet_are_explained(text, read):
    tracks = read(text)
    with pytest.raises(InputError, match="off a sheet"):
        RecordedSheet(tracks, SIZE / 2, SIZE, MASS, None, False)
    tracks.positions[:] *= 1000
    with pytest.raises(InputError, match="in metres"):
        RecordedSheet(tracks, SIZE, SIZE, MASS, None, False)
