import pytest

from surefoot import ConfigError, InputError
from surefoot.text_files import load_yaml, read_text, write_text

TEXT = "name: Fuß\nangle: 90°\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"])
def test_every_way_to_save_a_text_reads_the_same(encoding, newline, tmp_path):
    (tmp_path / "file").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(tmp_path / "file") == TEXT


def test_a_declared_xml_encoding_is_used(tmp_path):
    text = '<?xml version="1.0" encoding="Shift_JIS"?><link name="左足"/>'
    (tmp_path / "file").write_bytes(text.encode("shift_jis"))
    assert read_text(tmp_path / "file") == text


def test_what_is_not_a_small_text_file_raises_the_callers_error(tmp_path):
    (tmp_path / "binary").write_bytes(b"PK\x03\x04\0\0\x01")
    for path, limit, cause in (
        ("binary", 99, "not a text"),
        ("binary", 6, "larger"),
        ("gone", 9, "No such"),
        ("", 9, "read"),
    ):
        with pytest.raises(ConfigError, match=cause):
            read_text(tmp_path / path, ConfigError, limit)


def test_yaml_keeps_lines_and_reads_exponents_and_merges(tmp_path):
    (tmp_path / "file").write_text("a: &shared {x: 1e-3, y: 2}\n\nb:\n  <<: *shared\n  y: 3\n")
    document = load_yaml(tmp_path / "file")
    assert document == {"a": {"x": 0.001, "y": 2}, "b": {"x": 0.001, "y": 3}}
    assert (document.lines, document["b"].lines["y"]) == ({"a": 1, "b": 3}, 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: [2\nc: 3", "line 3: .*from line 2"),
        ("a: 1\n\tb: 2", "line 2"),
        ("a: 1\nb: \x07", "line 2: character 0x7"),
        ("a:\n  b: 1\n  b: 2", "line 3: the key 'b' appears twice"),
        ("a: 1\nb: 2024-13-45", "line 2: not a valid value"),
        ("a: !!python/name:os.getcwd", "line 1: could not determine a constructor"),
        ("[" * 5000, "nested deeper"),
        ("a: &a [*a]", "contains it"),
        ("a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(99)), "nested deeper"),
        ("a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(20)), "counting aliases"),
    ],
    ids=lambda value: value[:20],
)
def test_faulty_yaml_is_refused_with_its_line(text, message, tmp_path):
    (tmp_path / "file").write_text(text)
    with pytest.raises(InputError, match=message):
        load_yaml(tmp_path / "file")


def test_a_write_never_loses_a_file_or_leaves_a_part(tmp_path):
    path = tmp_path / "file"
    write_text(path, "first")
    with pytest.raises(InputError, match="already exists"):
        write_text(path, "second")
    with pytest.raises(UnicodeError):
        write_text(path, "\ud800", overwrite=True)
    with pytest.raises(InputError, match="cannot write"):
        write_text(tmp_path / "gone" / "file", "text")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("first", [path])
    write_text(path, "third", overwrite=True)
    assert path.read_text() == "third"


@pytest.mark.parametrize("data", ["# 高さ\nkey: 1\n".encode("cp932"), "key:\xa01\n".encode()])
def test_yaml_from_a_japanese_editor_or_a_web_page_is_read(tmp_path, data):
    (tmp_path / "file.yaml").write_bytes(data)
    assert load_yaml(tmp_path / "file.yaml") == {"key": 1}


@pytest.mark.parametrize("text, advice", [("key:\n\tinner: 1", "line 2.*not tabs"), ("```\nkey: 1\n```", "code fence")])
def test_common_slips_in_yaml_come_with_their_fix(tmp_path, text, advice):
    (tmp_path / "file.yaml").write_text(text)
    with pytest.raises(InputError, match=advice):
        load_yaml(tmp_path / "file.yaml")
