from types import SimpleNamespace

import pytest

from surefoot import warm_up as module


@pytest.mark.parametrize(("succeeds", "compilations"), [(True, 1), (False, 2)])
def test_only_a_finished_compilation_is_remembered(tmp_path, monkeypatch, succeeds, compilations):
    robots = []
    monkeypatch.setattr(module, "product", SimpleNamespace(stats=SimpleNamespace(cache_path=tmp_path)))
    monkeypatch.setattr(module, "_compile_in_children", lambda robot, _: robots.append(robot) or succeeds)
    for _ in range(2):
        module.warm_up.__wrapped__("biped")
    assert robots == ["humanoid"] * compilations
