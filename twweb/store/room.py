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
BALLAST_FOR_DELETING = DATA_DIR / "ballast-for-deleting"  # as they may take that room too
BALLAST_MB = 8


def require_room(folder: Path | str, size_bytes: int = 0, reserve_share: float = 1) -> None:
    """Raises as a full disk would, if that much more would leave less than the reserve."""
    disk = shutil.disk_usage(folder)
    if disk.free - size_bytes < reserve_share * _reserve_bytes(disk.total):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def lay_ballast() -> None:
    size_bytes = min(BALLAST_MB * MB, _reserve_bytes(shutil.disk_usage(DATA_DIR).total) // 2)
    for ballast in (BALLAST_FOR_DELETING, BALLAST):
        with contextlib.suppress(OSError):  # there is no room for it yet
            if not ballast.exists():
                require_room(DATA_DIR, size_bytes)
                ballast.write_bytes(os.urandom(size_bytes))  # zeros may take no room


def drop_ballast_if_full(ballast: Path = BALLAST) -> None:
    with contextlib.suppress(OSError):
        if shutil.disk_usage(DATA_DIR).free < ballast.stat().st_size / 2:
            ballast.unlink()


def _reserve_bytes(disk_bytes: int) -> int:
    return settings.MIN_FREE_MB * MB or min(USUAL_RESERVE_MB * MB, disk_bytes // SMALL_DISK_SHARE)
