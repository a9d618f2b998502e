"""Migrates the database, one process at a time, and marks the file store."""

import contextlib
import logging
from collections.abc import Iterator

from django.core.files.storage import storages
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from twweb.operations.locks import locked
from twweb.settings.folders import DATA_DIR
from twweb.store import marker, room
from twweb.store.durable_folder import DurableStorage
from twweb.store.errors import Outage, StoreAwayError

logger = logging.getLogger(__name__)

ADVISORY_LOCK_KEY = int.from_bytes(b"twweb")


def migrate_database() -> None:
    room.drop_ballast_if_full()
    with _one_at_a_time():
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", interactive=False, verbosity=0)


def mark_store(adopt: bool = False) -> None:
    """At a start, so that no later outage can pass for a new site. `adopt` takes any folder."""
    if not isinstance(folder_store := storages["default"], DurableStorage):
        return
    if adopt:
        folder_store.mark()
    try:
        folder_store.require_present()
    except StoreAwayError as error:
        logger.warning("%s. %s.", Outage.STORE, error)
    else:
        marker.remember(folder_store.folder)


@contextlib.contextmanager
def _one_at_a_time() -> Iterator[None]:
    if connection.vendor != "postgresql":
        with locked(DATA_DIR / "migrate.lock"):
            yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [ADVISORY_LOCK_KEY])
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [ADVISORY_LOCK_KEY])
