"""Scores as people write and spreadsheets save them, and the messages for faulty ones."""

import json
from dataclasses import replace

import pytest

from surefoot import InputError
from surefoot.reaching.score import Cue, Score
from surefoot.reaching.score_file import load_score, read_message, score_to_message, shipped_scores

CLEAN = """time,link,x,y,z,priority,action
1.5,r_wrist,0.4,-0.25,1.125,1,
1.5,tête,0.1,0,1.5,2,
3,r_wrist,,,,,release
"""
YAML = """format_version: 1
targets:
  - {time: 1.5, link: r_wrist, position: [0.4, -0.25, 1.125]}
  - {time: 1.5, link: tête, position: [0.1, 0, 1.5], priority: 2}
  - {time: 3, link: r_wrist, action: release}
"""
CUES = [Cue("", 1.5, "r_wrist", [0.4, -0.25, 1.125]), Cue("", 1.5, "tête", [0.1, 0, 1.5], 2), Cue("", 3, "r_wrist")]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def cues(score):
    return [replace(cue, place="") for cue in score.cues]


def saved(folder, name, text, encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("clean.csv", CLEAN, "utf-8"),
        ("clean.yaml", YAML, "utf-8"),
        ("windows.YML", YAML.replace("\n", "\r\n"), "utf-16"),
        ("exponents.yaml", YAML.replace("0.4", "4e-1"), "utf-8"),
        ("excel.CSV", CLEAN.replace("\n", "\r\n"), "utf-8-sig"),
        ("german.csv", GERMAN, "cp1252"),
        ("unicode.txt", CLEAN.replace(",", "\t"), "utf-16"),
        ("titled.csv", "Mein Tanz, 2. Fassung;;;;;;\n;;;;;;\n" + GERMAN.replace("\n", "\n;;;;;;\n\n"), "cp1252"),
        ("units-row.csv", CLEAN.replace("action\n", "action\ns,-,m,m,m,-,-\n"), "utf-8"),
        ("dashes.csv", CLEAN.replace("action\n", "action\n-,,-,-,-\n"), "utf-8"),
        ("units.csv", CLEAN.replace("time,link,x,y,z", "Time (s),Link,X [m],Y [m],Z [m]"), "utf-8"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_every_spelling_gives_the_same_score(tmp_path, name, text, encoding):
    assert cues(load_score(saved(tmp_path, name, text, encoding))) == CUES


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.4", "NaN", "row 2: x must be a finite number"),
        ("0.1", "inf", "row 3: x must be a finite number"),
        ("3,r", "1,r", "row 4: times are out of order"),
        ("3,r", "1.5,r", "row 4: 'r_wrist' already has a target"),
        ("1.5,r", "-1,r", "row 2: time must be"),
        ("y,z", "y,height", "row 1: no column 'z'"),
        (",1.5,2,", "", "row 3: z is empty"),
        ("tête", "", "row 3: link is empty"),
        (",2,", ",7,", "row 3: priority must be"),
        ("priority", "prioirty", "row 1: .*did you mean 'priority'"),
        ("release", "relaese", "row 4: .*did you mean 'release'"),
        ("release", "", "row 4: x is empty"),
        (",,,,,release", ",1,1,1,,release", "row 4: a release takes no position"),
        ("x,", "x (mm),", "row 1: x must be in m"),
    ],
)
def test_a_faulty_table_names_its_row(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load_score(saved(tmp_path, "score.csv", CLEAN.replace(old, new, 1)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.4", ".nan", r"target 1 \(line 3\): a position is three finite"),
        ("0.1, 0,", "0.1,", r"target 2 \(line 4\): a position is three finite"),
        ("0.1", "true", r"line 4\): a position is three finite"),
        ("time: 3", "time: .nan", r"line 5\): time must be"),
        ("time: 3", "time: soon", r"line 5\): time must be"),
        ("time: 3", "time: 1", r"line 5\): times are out of order"),
        ("time: 3, ", "", r"line 5\): time is missing"),
        (", action: release", "", r"line 5\): position is missing"),
        ("tête", "12", r"line 4\): link must be a name"),
        ("priority", "priorty", "line 4: .*did you mean 'priority'"),
        ("priority: 2", "frame: [odom]", r"line 4\): no frame"),
        ("format_version: 1", "format_version: 2", "line 1: this release reads format_version 1"),
        ("format_version: 1", "", "format_version is missing"),
        ("1.125]", "1.125", "line 3"),
        (YAML, "", "expected a mapping"),
    ],
)
def test_a_faulty_document_names_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load_score(saved(tmp_path, "score.yaml", YAML.replace(old, new, 1)))


@pytest.mark.parametrize(
    ("source", "message"),
    [("wav", "did you mean 'wave'"), ("none.csv", "cannot read"), ("a.xlsx", "save a spreadsheet as CSV"), (3, "path")],
)
def test_what_is_not_a_score_file(source, message):
    with pytest.raises(InputError, match=message):
        load_score(source)


@pytest.mark.parametrize("name", shipped_scores())
def test_a_score_survives_being_a_message(name):
    score = load_score(name)
    assert cues(list(read_message(score_to_message(score)))[-1]) == cues(score)


def test_a_long_message_is_read_over_many_ticks():
    score = Score(tuple(Cue("", time, "r_wrist", [0, 0, 1]) for time in range(1000)))
    *pauses, last = read_message(score_to_message(score))
    assert pauses == [None] * 50
    assert cues(last) == cues(score)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wave", "not JSON"),
        ("[" * 100_000, "not JSON"),
        (" " * 500_000, "at most 200000 characters"),
        (json.dumps({"format_version": 1, "targets": [{}] * 1001}), "at most 1000 targets"),
        ('{"format_version": 1, "targets": [{"time": 1, "link": "a", "position": [NaN, 0, 0]}]}', "target 1: a pos"),
        ('{"format_version": 1, "targets": [{"time": 1, "lnik": "a"}]}', "target 1: .*did you mean 'link'"),
    ],
    ids=range(6),
)
def test_a_faulty_message_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        list(read_message(text))


def test_a_no_break_space_in_a_name_is_a_space(tmp_path):
    assert load_score(saved(tmp_path, "score.csv", CLEAN.replace("tête", "left\xa0hand"))).cues[1].link == "left hand"


def test_a_score_moves_a_limited_number_of_links():
    with pytest.raises(InputError, match="row 8: a score moves at most 8 links"):
        Score(tuple(Cue(f"row {n}", 1, f"link {n}", [0, 0, 0]) for n in range(9)))
