"""Hangs that no signal reaches. Each ends its process, so each gets one of its own."""

import subprocess
import sys

import pytest

from tests.conftest import ROOT

HANG = """
import ctypes, signal, sys
from unittest.mock import Mock
import django
django.setup()
from django.conf import settings
from twweb.jobs import watching

settings.JOB_LEASE_S, watching.GRACE_S = 0.5, 0
watching.LOCKED_UP_AFTER_S = float(sys.argv[2])
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])
job = Mock(lane="quick", progressed_at=None, time_limit_s=lambda: 1)
with watching.watched(job, last_words=lambda: print("last words", flush=True)):
    getattr(ctypes, sys.argv[1])(None).pause()
"""


@pytest.mark.parametrize(
    ("library", "locked_up_after_s", "said"),
    [("CDLL", 600, "last words"), ("PyDLL", 1, "Timeout")],  # a PyDLL keeps Python's lock
)
def test_a_hang_in_compiled_code_ends_the_process(library, locked_up_after_s, said, monkeypatch):
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "twweb.settings")
    command = [sys.executable, "-c", HANG, library, str(locked_up_after_s)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=180)
    assert done.returncode == 1
    assert said in done.stdout + done.stderr
