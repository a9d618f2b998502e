"""The file store, through Django's storage API alone: it may be a folder or S3."""

import contextlib
from collections.abc import Iterator

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from twweb.store.errors import StoreAwayError

__all__ = ["StoreAwayError", "delete_folder", "read_bytes", "read_chunks", "write_bytes"]


def write_bytes(name: str, data: bytes) -> None:
    default_storage.save(name, ContentFile(data))


def read_bytes(name: str) -> bytes:
    with default_storage.open(name) as file:
        data: bytes = file.read()
    return data


def read_chunks(name: str) -> Iterator[bytes]:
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
