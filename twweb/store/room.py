"""Keeps the last of a disk for the database, so that people can still read, sign in and delete."""

import contextlib
import errno
import os
import shutil
from pathlib import Path

from django.conf import settings

from twweb.settings.folders import DATA_DIR

MB = 1024**2
USUAL_RESERVE_MB = 500
SMALL_DISK_SHARE = 20  # a disk under 10 GB keeps a twentieth
JOBS_LEAVE_SHARE = 0.5  # of the reserve; uploads leave all of it
# Other programs can fill the disk too. Deleting this file then gives the database room.
BALLAST = DATA_DIR / "ballast"
BALLAST_MB = 16


def require_room(folder: Path | str, size_bytes: int = 0, reserve_share: float = 1) -> None:
    """Raises as a full disk would, if that much more would leave less than the reserve."""
    disk = shutil.disk_usage(folder)
    if disk.free - size_bytes < reserve_share * _reserve_bytes(disk.total):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def lay_ballast() -> None:
    if BALLAST.exists():
        return
    size_bytes = min(BALLAST_MB * MB, _reserve_bytes(shutil.disk_usage(DATA_DIR).total) // 2)
    with contextlib.suppress(OSError):  # there is no room for it yet
        require_room(DATA_DIR, size_bytes)
        BALLAST.write_bytes(os.urandom(size_bytes))  # zeros may take no room


def drop_ballast_if_full() -> None:
    with contextlib.suppress(OSError):
        if shutil.disk_usage(DATA_DIR).free < MB:
            BALLAST.unlink()


def _reserve_bytes(disk_bytes: int) -> int:
    return settings.MIN_FREE_MB * MB or min(USUAL_RESERVE_MB * MB, disk_bytes // SMALL_DISK_SHARE)
