"""Compares the stored files with the checksums in their rows."""

import hashlib
from collections.abc import Iterator

from django.apps import apps
from django.core.files.storage import default_storage
from django.db.models import Model

from twweb.store.errors import outage_behind

ROWS_AT_A_TIME = 500


def check_files() -> Iterator[tuple[str, str | None]]:
    """Each file's name in the store, and what is wrong with it."""
    for table in apps.get_models():
        if {"stored_as", "sha256"} <= {field.name for field in table._meta.fields}:
            yield from _check_table(table)


def _check_table(table: type[Model]) -> Iterator[tuple[str, str | None]]:
    """Reads the rows in short queries: a long one would keep SQLite from trimming its log."""
    rows = table._default_manager.exclude(stored_as="").order_by("pk")
    unchecked = rows
    while page := list(unchecked.values_list("pk", "stored_as", "sha256")[:ROWS_AT_A_TIME]):
        for key, name, sha256 in page:
            fault = file_fault(name, sha256)
            if not fault or rows.filter(pk=key).exists():  # else it was deleted meanwhile
                yield name, fault
        unchecked = rows.filter(pk__gt=page[-1][0])


def file_fault(name: str, sha256: str) -> str | None:
    digest = hashlib.sha256()
    try:
        with default_storage.open(name) as file:
            for chunk in file.chunks():
                digest.update(chunk)
    except FileNotFoundError:
        return "missing"
    except OSError as error:
        if outage_behind(error):
            raise
        return f"unreadable ({error.strerror})"
    return None if digest.hexdigest() == sha256 else "changed"
