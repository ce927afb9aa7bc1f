from surefoot.cli.main import main


def test_the_table_has_passes_and_failures(tmp_path, capsys):
    (tmp_path / "brick.urdf").write_text('<robot name="brick"><link name="brick"/></robot>')
    assert main(["trials", "humanoid", str(tmp_path / "brick.urdf"), "--jobs", "1"]) == 1
    _, _, humanoid, brick, *notes = capsys.readouterr().out.splitlines()
    assert humanoid.count("yes: ") == 3
    assert brick.count("does not load") == 3 and notes[-1].startswith("brick: ")
