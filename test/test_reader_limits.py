"""Every reader refuses what is too large or multiplies, and damaged files give a clear error or load."""

import contextlib

import numpy as np
import pytest

from surefoot import SurefootError
from surefoot.cloth.tracks import read_tracks
from surefoot.evaluation.benchmarks import readers
from surefoot.model.config import read_config
from surefoot.reaching.score_file import load_score
from surefoot.resources import shipped
from surefoot.text_files import LONG_YAML, load_yaml, read_text

LOADED = {
    "URDF, carriage returns",
    "URDF, many attributes",
    "URDF, chain of links",
    "URDF, many shapes",
    "URDF, missing meshes",
    "COLLADA, doubling instances",
    "score, YAML at the limit",
    "score, 16 MB",
    "score, 200,000 rows",
    "tracks, 390,000 rows",
}
SCORE = "format_version: 1\nframe: body\ntargets:\n- {time: 1.5, link: a, position: [0.1, 0, 1], priority: 2}\n"
SCORE += "- {time: 2, link: a, action: release, frame: stance}\n"
TRACKS = "time,across,along,x,y,z,held\n" + "".join(f"0.{t},0,{a},0.1,0.2,1.5,\n" for t in range(5) for a in (0, 1))
SAMPLES = {
    "config.yaml": (read_config, shipped("config", "example.yaml").read_text()),
    "score.yaml": (load_score, SCORE),
    "score.csv": (load_score, "time (s);link;x;y;z;priority\n0,5;a;0,1;0;1;2\n1;b;1.000,5;0;1;1\n"),
    "tracks.csv": (read_tracks, TRACKS),
}
SPLINTERS = [*"\0\t\r\n\"'[]{},:;#&*!|-~é", "1e999", "nan", "9" * 400, "&a ", "*a ", "<<: ", "? ", "!!set ", "!!int "]


@pytest.mark.slow
def test_each_oversized_file_loads_or_is_refused_with_its_cause(tmp_path):
    loaded = set()
    for name, reader, files in readers.cases():
        try:
            reader(readers.write_case(tmp_path, files))
            loaded.add(name)
        except SurefootError as error:
            assert str(tmp_path) in str(error) and len(str(error)) < 2000 and "MemoryError" not in str(error), name
    assert loaded == LOADED


@pytest.mark.parametrize("words", ["attribute default", "comment in a macro", "YAML aliases", "squared number"])
def test_explosive_models_are_refused(words, tmp_path):
    _, reader, files = next(case for case in readers.cases() if words in case[0])
    with pytest.raises(SurefootError, match="limit|ATTLIST"):
        reader(readers.write_case(tmp_path, files))


def test_a_score_with_too_many_rows_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("surefoot.tables.MAX_ROWS", 3)
    (tmp_path / "score.csv").write_text("time,link,x,y,z\ns,,m,m,m\n" + "".join(f"{t},a,0,0,0\n" for t in range(4)))
    with pytest.raises(SurefootError, match="limit of 3 rows"):
        load_score(tmp_path / "score.csv")


def test_runs_of_carriage_returns_keep_their_meaning(tmp_path):
    (tmp_path / "text").write_bytes(b"a\r\r\nb\r\rc" + b"\r" * 10**6)
    assert read_text(tmp_path / "text") == "a\nb\n\nc" + "\n" * 10**6


def test_long_yaml_reads_as_short_yaml_does(tmp_path):
    (tmp_path / "short.yaml").write_text(SCORE)
    (tmp_path / "long.yaml").write_text(f"{SCORE}#{'-' * LONG_YAML}")
    short, long = (load_yaml(tmp_path / name) for name in ("short.yaml", "long.yaml"))
    assert (long, long.lines) == (short, short.lines)


@pytest.mark.parametrize(
    ("old", "new"),
    [("body", "BODY"), ("n: 1", "n: '1'"), ("release", "Release"), ("stance", "' Stance'"), ("1.5", "'1.5'")],
)
def test_a_score_in_capitals_or_quotes_is_the_same_score(old, new, tmp_path):
    cues = []
    for text in (SCORE, SCORE.replace(old, new)):
        (tmp_path / "score.yaml").write_text(text)
        cues.append(load_score(tmp_path / "score.yaml").cues)
    assert cues[0] == cues[1]


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_files_raise_only_our_errors(name, tmp_path):
    (reader, sample), path, random = SAMPLES[name], tmp_path / name, np.random.default_rng(0)
    path.write_text(sample)
    reader(path)
    outcomes = []
    for _ in range(120):
        text = sample
        for start in random.integers(len(sample), size=2):
            text = text[:start] + SPLINTERS[random.integers(len(SPLINTERS))] + text[start + random.integers(4) :]
        path.write_text(text, encoding="utf-8")
        with contextlib.suppress(SurefootError):
            outcomes.append(reader(path))
    assert len(outcomes) < 120
