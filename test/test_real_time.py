import os

from surefoot import real_time as module


def test_what_is_refused_is_named_and_the_process_goes_on(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "sched_setscheduler", refuse)
    monkeypatch.setattr(module, "WAKE_UP_LIMIT", tmp_path / "missing")
    with module.real_time(10) as refused:
        assert refused == ["a real-time priority", f"writing to {tmp_path / 'missing'}"]
    assert not list(tmp_path.iterdir())


def test_the_priority_lasts_only_for_the_block(tmp_path, monkeypatch):
    (limit := tmp_path / "limit").write_bytes(b"")
    monkeypatch.setattr(module, "WAKE_UP_LIMIT", limit)
    with module.real_time(10) as refused:
        assert os.sched_getscheduler(0) == (os.SCHED_OTHER if refused else os.SCHED_FIFO)
        assert limit.read_bytes() == bytes(4)
    assert os.sched_getscheduler(0) == os.SCHED_OTHER


def test_the_watchdog_outranks_the_controller_only_where_they_share_one_core(monkeypatch):
    for cores, expected in (({0}, 41), ({0, 1}, 39)):
        monkeypatch.setattr(os, "sched_getaffinity", lambda process, cores=cores: cores)
        assert module.watchdog_priority(40) == expected
