"""The file store, through Django's storage API alone: it may be a folder or S3.

Every call on it raises StoreAwayError while it is away, and MissingFileError for a lost file.
"""

import contextlib
from collections.abc import Iterator
from typing import cast

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from twweb.store.errors import StoreAwayError
from twweb.store.guarded import GuardedStorage

__all__ = [
    "StoreAwayError",
    "delete_folder",
    "read_bytes",
    "read_chunks",
    "require_present",
    "require_room",
    "write_bytes",
]


def require_present() -> None:
    cast(GuardedStorage, default_storage).require_present()


def require_room(size_bytes: int = 0, reserve_share: float = 1) -> None:
    cast(GuardedStorage, default_storage).require_room(size_bytes, reserve_share)


def write_bytes(name: str, data: bytes) -> None:
    default_storage.save(name, ContentFile(data))


def read_bytes(name: str) -> bytes:
    with default_storage.open(name) as file:
        data: bytes = file.read()
    return data


def read_chunks(name: str) -> Iterator[bytes]:
    """Raises for a lost file at once, and not half-way through a download."""
    default_storage.size(name)
    return _chunks(name)


def _chunks(name: str) -> Iterator[bytes]:
    with default_storage.open(name) as file:
        yield from file.chunks()


def delete_folder(folder: str) -> None:
    with contextlib.suppress(FileNotFoundError):
        folders, files = default_storage.listdir(folder)
        for name in folders:
            delete_folder(f"{folder}/{name}")
        for name in files:
            default_storage.delete(f"{folder}/{name}")
        default_storage.delete(folder)
