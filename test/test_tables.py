import pytest

from surefoot.errors import InputError
from surefoot.tables import read_table

CLEAN = "time,link,x\n0.5,poignée,-0.125\n2,head,1.250\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, ("time", "link", "x"), ("priority",), {"time": "s", "x": "m"})


def values(rows):
    return [(row.number("time"), row.text("link"), row.number("x")) for row in rows]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        EUROPEAN,
        EUROPEAN.encode("cp1252"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r"),
        "sep=;\r\nRehearsal, take 2;;\r\n;;\r\n" + EUROPEAN.replace("\n", ";\r\n;;\r\n"),
        'X [m], Note, Time (s) ,LINK\n"\u22120,125", up, "0,5", poignée\n"1,25",,2e0,head\n',
        CLEAN.replace("x\n", "x\ns,,m\n"),
    ],
)
def test_every_way_of_saving_reads_the_same(tmp_path, content):
    assert values(read(tmp_path, content)) == [(0.5, "poignée", -0.125), (2.0, "head", 1.25)]


@pytest.mark.parametrize("cell", ["1.234,5", "1,234.5", "1\u00a0234,5", "1'234.5"])
def test_grouped_thousands(tmp_path, cell):
    assert read(tmp_path, f"time;link;x\n1;a;{cell}\n")[0].number("x") == 1234.5


def test_gaps(tmp_path):
    rows = read(tmp_path, "time,link,x\n1,a,\n2,a,NaN\n3,a\n4,a,7\n")
    assert [row.number_or_gap("x") for row in rows] == [None, None, None, 7.0]
    assert rows[0].number_or_gap("priority") is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\ntime,link\n1,a\n", "row 3: no column 'x'"),
        ("1,a,2\n", "no row names the columns time, link, x"),
        ("time,link,x\n", "no rows below the header"),
        ("time,link,x,x\n1,a,2,3\n", "row 1: two columns"),
        ("time,link,x,priorty\n1,a,2,3\n", "did you mean 'priority'"),
        ("time,link,x (cm)\n1,a,2\n", "row 1: x must be in m, not 'cm'"),
        ("time,link,x\ns,,mm\n1,a,2\n", "row 2: x must be in m, not 'mm'"),
        ("time,link,x\n\n1,a,0,5\n", "row 3: 4 cells under 3"),
        ("time,link,x\n1,a,2\n2,a,nan\n", "row 3: x must be a finite number"),
        ("time,link,x\n1,a,1e999\n", "row 2: x must be a finite number"),
        ("time,link,x\n1,a,1_0\n", "row 2: x must be a finite number"),
        ("time,link,x\n1,a\n", "row 2: x is empty"),
        ("time;link;x\n0,5;a;1.250\n", "row 2: x is '1.250', which may hold"),
        ('time,link,x\n1,a,"1,250"\n', "row 2: x is '1,250', which may hold"),
    ],
)
def test_errors_name_the_row(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        values(read(tmp_path, content))
