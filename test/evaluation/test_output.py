from surefoot.evaluation.output import file_stem, markdown_table, write_new_file


def test_an_existing_file_is_never_replaced(tmp_path):
    paths = [write_new_file(tmp_path / "report.html", text) for text in "abc"]
    assert [path.name for path in paths] == ["report.html", "report-2.html", "report-3.html"]
    assert [path.read_text() for path in paths] == list("abc")


def test_a_name_cannot_leave_the_folder():
    assert file_stem("demo", "../my robot") == "surefoot-demo-_my_robot"


def test_a_cell_cannot_break_its_table():
    assert markdown_table(["A", "B"], [["x|y\nz", 1]]) == "| A      | B |\n| ------ | - |\n| x\\|y z | 1 |"
