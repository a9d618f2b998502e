"""Keeps programs running, and leaves none behind however this process ends."""

import contextlib
import logging
import os
import signal
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

logger = logging.getLogger(__name__)

# Python looks for modules in its working folder first. Here it finds this very installation.
IMPORT_ROOT = Path(__file__).resolve().parents[2]
# Leads a process group, and kills all of it when its input closes. The system closes that pipe
# even if this process gets SIGKILL, when no code of ours can run.
GUARD = ("/bin/sh", "-c", "read line; kill -s KILL 0")
MIN_RESTART_INTERVAL_S = 3


@dataclass
class Child:
    name: str
    command: Sequence[str]
    folder: Path
    pass_fds: Sequence[int] = ()

    def start(self) -> None:
        self._started_at = time.monotonic()
        self._guard = subprocess.Popen(GUARD, stdin=subprocess.PIPE, process_group=0)
        self._process = subprocess.Popen(
            self.command,
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            pass_fds=self.pass_fds,
            process_group=self._guard.pid,
        )

    def restart_if_dead(self) -> None:
        if time.monotonic() - self._started_at < MIN_RESTART_INTERVAL_S:
            return
        if self._process.poll() is not None or self._guard.poll() is not None:
            self.kill()
            logger.error("The %s ended (%s). Starting it again.", self.name, self._process.poll())
            self.start()

    def ask_to_stop(self) -> None:
        self._process.terminate()

    def wait_until(self, deadline: float) -> None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(deadline - time.monotonic())

    def kill(self) -> None:
        """End the program and all that it started."""
        with contextlib.suppress(ProcessLookupError, PermissionError):  # the group is empty
            os.killpg(self._guard.pid, signal.SIGKILL)
        self._guard.communicate()
        self._process.wait()


def stop(children: Sequence[Child], grace_s: float) -> None:
    deadline = time.monotonic() + grace_s
    for child in children:
        child.ask_to_stop()
    for child in children:
        child.wait_until(deadline)
        child.kill()
