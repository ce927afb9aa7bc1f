import pytest

from surefoot import ModelError
from surefoot.evaluation.examples import example_urdfs, is_humanoid, robot_source


@pytest.mark.skipif(not example_urdfs(), reason="example-robot-data is not installed")
def test_humanoids_are_told_from_other_robots_by_structure():
    found = {path.stem for path in example_urdfs() if is_humanoid(path)}
    assert found >= {"talos_reduced", "g1_29dof_rev_1_0", "romeo", "icub", "simple_humanoid", "human"}
    assert found.isdisjoint({"alex_nub_hands", "anymal", "baxter", "centauro", "pr2", "tiago_dual", "ur3", "bolt"})


def test_other_names_pass_through():
    assert [robot_source(name) for name in ("humanoid", "mine.urdf")] == ["humanoid", "mine.urdf"]


@pytest.mark.skipif(not example_urdfs(), reason="example-robot-data is not installed")
@pytest.mark.parametrize("name, offer", [("G1", "g1_29dof"), ("talos", "talos_reduced"), ("humanod", "'humanoid'")])
def test_an_unknown_name_is_answered_with_near_ones(name, offer):
    with pytest.raises(ModelError, match=offer):
        robot_source(name)
