import threading

import pytest

from twweb.store import probe


def test_a_hang_holds_one_thread_and_once_known_no_caller(monkeypatch):
    asked, released = [], threading.Event()
    hanging = probe.Probe(lambda: asked.append(1) or released.wait())
    monkeypatch.setattr(probe, "PATIENCE_S", 0.1)
    with pytest.raises(TimeoutError):
        hanging.ask()
    monkeypatch.setattr(probe, "PATIENCE_S", 3600)
    with pytest.raises(TimeoutError):
        hanging.ask()
    assert len(asked) == 1
    released.set()
    while hanging.hung:
        released.wait()
    assert hanging.ask() is True
