"""`twweb analyze` shows how far it has come, in a terminal and nowhere else."""

import os
import re
import sys
import termios

import pytest

from tests.web.factories import ecg_files, write_files
from twweb.cli import main
from twweb.offline import progress


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_FOR_S", 0)
    for name in ("a", "b"):
        write_files(tmp_path, ecg_files(name, leads=("II",)))
    return str(tmp_path)


def in_a_terminal(monkeypatch, *arguments):
    screen, keyboard = os.openpty()
    termios.tcsetwinsize(keyboard, (24, 80))
    with os.fdopen(keyboard, "w", encoding="utf-8") as terminal, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        assert main(["analyze", *arguments]) == 0
        print("END", file=terminal, flush=True)
        shown = b""
        while b"END" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    return shown.decode().partition("END")[0]


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_terminal_sees_a_rising_share_and_then_a_clear_line(folder, monkeypatch, capsys, jobs):
    shown = in_a_terminal(monkeypatch, folder, "--json", "--jobs", jobs)
    shares = [int(share) for share in re.findall(r"Analysing +(\d+) %", shown)]
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 100
    assert not shown.rstrip("\r").rpartition("\r")[2].strip()
    assert len(capsys.readouterr().out.splitlines()) == 2


def test_a_short_run_shows_nothing(folder, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_FOR_S", 3600)
    assert in_a_terminal(monkeypatch, folder, "--jobs", "1") == ""


def test_a_pipe_gets_nothing(folder, capsys):
    assert main(["analyze", folder, "--jobs", "1"]) == 0
    assert capsys.readouterr().err == ""
