"""Erases what deleted rows leave behind: in the file store, in scratch, and in SQLite's files."""

import contextlib
import logging
import math
import sqlite3
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from uuid import UUID

from django.db import connection
from django.db.models import QuerySet
from django.utils import timezone

from twweb import store
from twweb.batches.export import delete_unused_files
from twweb.deleting.models import Erasure
from twweb.recordings.models import recording_folder
from twweb.store.scratch import clear_abandoned

logger = logging.getLogger(__name__)

VACUUM_MAX_BYTES = 100 * 1024**2  # rewriting the database holds up every writer
BUSY_WAIT_S = 2
ROWS_PER_QUERY = 500


def finish_erasures() -> None:
    """For the sweeper: whatever a request could not do."""
    erase(Erasure.objects.order_by("pk"))


def erase_unaccepted(recording_id: UUID) -> None:
    """The files of an upload that got no row. Deleting its second try would not find them."""
    try:
        store.delete_folder(recording_folder(recording_id))
    except store.StoreAwayError:
        Erasure.objects.create(kind=Erasure.Kind.RECORDING, subject_id=recording_id, scrubbed=True)


def erase(erasures: Iterable[Erasure], limit_s: float = math.inf) -> bool:
    """Whether all their files are gone. The rest stays noted, for the sweeper."""
    clear_abandoned()
    deadline, began_at = time.monotonic() + limit_s, timezone.now()
    owed, erased = list(erasures), []
    with contextlib.suppress(store.StoreAwayError):
        for erasure in owed:
            if time.monotonic() > deadline:
                break
            if _delete_files(erasure):
                erased.append(erasure)
    unscrubbed = [erasure.pk for erasure in owed if not erasure.scrubbed]
    if unscrubbed and _scrub_sqlite():
        for rows in _in_chunks(unscrubbed):
            rows.update(scrubbed=True)
    for rows in _in_chunks([erasure.pk for erasure in erased]):
        rows.filter(scrubbed=True).exclude(watch_until__gt=began_at).delete()
    return len(erased) == len(owed)


def _in_chunks(keys: list[int]) -> Iterator[QuerySet[Erasure]]:
    for start in range(0, len(keys), ROWS_PER_QUERY):
        yield Erasure.objects.filter(pk__in=keys[start : start + ROWS_PER_QUERY])


def _delete_files(erasure: Erasure) -> bool:
    try:
        if erasure.kind == Erasure.Kind.RECORDING:
            store.delete_folder(recording_folder(erasure.subject_id))
        else:
            delete_unused_files(erasure.subject_id)
    except store.StoreAwayError:
        raise
    except OSError:  # one folder that resists must not keep the others
        logger.exception("The files of the deleted %s are still there", erasure)
        return False
    return True


def _scrub_sqlite() -> bool:
    """Deleted rows stay in the log, and in odd corners of pages that were once rearranged.

    False if a long reader, such as a backup, is in the way.
    """
    if connection.vendor != "sqlite":
        return True
    path = Path(connection.settings_dict["NAME"])
    if not path.is_file():  # it is in memory
        return True
    try:
        with contextlib.closing(sqlite3.connect(path, timeout=BUSY_WAIT_S)) as database:
            try:
                if path.stat().st_size <= VACUUM_MAX_BYTES:
                    database.execute("VACUUM")
            finally:  # a disk too full for that is the more in need of this
                (busy, *_) = database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    except sqlite3.OperationalError as error:
        logger.warning("The database still holds deleted rows: %s", error)
        return False
    return not busy
