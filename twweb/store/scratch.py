"""Working folders on this machine, which go even when their process is killed."""

import contextlib
import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from django.conf import settings

_HELD = "held-"  # starts the name of a folder that is locked for as long as it is in use


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    clear_abandoned()  # a worker's machine may have no sweeper
    new = Path(tempfile.mkdtemp(dir=settings.FILE_UPLOAD_TEMP_DIR))
    with _locked(new):
        folder = new.rename(new.with_name(_HELD + new.name))  # so it is never seen unlocked
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def clear_abandoned() -> None:
    """The system frees a lock when its holder dies."""
    for folder in Path(settings.FILE_UPLOAD_TEMP_DIR).glob(f"{_HELD}*"):
        with contextlib.suppress(BlockingIOError, FileNotFoundError), _locked(folder, wait=False):
            shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def _locked(folder: Path, wait: bool = True) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)
