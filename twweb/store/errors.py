"""What every kind of store raises, and which errors are the site's fault."""

import contextlib
import enum
import errno
import logging
import sqlite3
from collections.abc import Iterator

from django import db

logger = logging.getLogger(__name__)

FULL_DISK_ERRNOS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
LOST_MOUNT_ERRNOS = (errno.ESTALE, errno.ENOTCONN, errno.EHOSTDOWN, errno.EROFS)
# SQLite takes only ENOSPC for a full disk. A quota or a limit on size gives one of the others.
SQLITE_FULL = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE, sqlite3.SQLITE_IOERR_SHMSIZE)
SQLITE_AWAY = (
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_READONLY,
)
POSTGRESQL_FULL = "53100"
POSTGRESQL_AWAY = ("08", "25006", "53", "57P")  # cut off, read-only, exhausted, shutting down


class StoreAwayError(OSError):
    """The store cannot be reached just now. Unlike FileNotFoundError, it says nothing of a file."""

    def __init__(self, reason: str) -> None:
        super().__init__(None, reason)

    def __str__(self) -> str:
        return str(self.strerror)


class MissingFileError(FileNotFoundError):
    """The store is there, and this file is not in it."""

    def __init__(self, name: str) -> None:
        super().__init__(errno.ENOENT, "Not in the file store", name)


class Outage(enum.StrEnum):
    """A fault of the site that passes. Each is also the start of a message."""

    STORE = "The file store does not answer"
    DISK = "The server's disk is full"
    DATABASE = "The database does not answer"


def outage_behind(error: BaseException | None) -> Outage | None:
    match error:
        case OSError() if error.errno in FULL_DISK_ERRNOS:
            return Outage.DISK
        case OSError() if isinstance(error, StoreAwayError) or error.errno in LOST_MOUNT_ERRNOS:
            return Outage.STORE
        case db.InterfaceError():
            return Outage.DATABASE
        case db.OperationalError(__cause__=sqlite3.Error(sqlite_errorcode=code)):
            if code in SQLITE_FULL:
                return Outage.DISK
            return Outage.DATABASE if code & 0xFF in SQLITE_AWAY else None
        case db.OperationalError() | db.InternalError():
            state = getattr(error.__cause__, "sqlstate", None)  # none if the server never answered
            if state == POSTGRESQL_FULL:
                return Outage.DISK
            return Outage.DATABASE if not state or state.startswith(POSTGRESQL_AWAY) else None
    return None


@contextlib.contextmanager
def unless_disk_full(lost: str) -> Iterator[None]:
    """For a write that must not keep anyone from reading. `lost` is logged in its place."""
    try:
        yield
    except db.Error as error:
        if outage_behind(error) != Outage.DISK or db.connection.in_atomic_block:
            raise
        logger.warning("The disk is full, so this was not stored: %s", lost)
