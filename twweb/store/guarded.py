"""What a folder and a bucket share: no call waits long, or takes an absent store for an empty."""

import contextlib
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.core.files import File
from django.core.files.storage import Storage


class GuardedStorage(Storage):
    """Comes before one of Django's storages in the bases of a class."""

    def require_present(self) -> None:
        """Raises StoreAwayError within seconds, whatever state the store is in."""
        raise NotImplementedError

    def require_room(self, size_bytes: int = 0, reserve_share: float = 1) -> None:
        """Raises if the store is away, or cannot take that much more."""
        self.require_present()

    def explain(self, error: Exception, name: str) -> None:
        """Raises one of the store's own errors, if this one amounts to it."""
        raise NotImplementedError

    @contextlib.contextmanager
    def guarded(self, name: str) -> Iterator[None]:
        self.require_present()
        try:
            yield
        except Exception as error:
            self.explain(error, name)
            raise

    def open(self, name: str, mode: str = "rb") -> "File[Any]":
        with self.guarded(name):
            return super().open(name, mode)

    def save(self, name: str | None, content: Any, max_length: int | None = None) -> str:
        with self.guarded(str(name)):
            return super().save(name, content, max_length)

    def delete(self, name: str) -> None:
        with self.guarded(name):
            super().delete(name)

    def exists(self, name: str) -> bool:
        with self.guarded(name):
            return super().exists(name)

    def listdir(self, path: str) -> tuple[list[str], list[str]]:
        with self.guarded(path):
            return super().listdir(path)

    def size(self, name: str) -> int:
        with self.guarded(name):
            return super().size(name)

    def get_modified_time(self, name: str) -> datetime:
        with self.guarded(name):
            return super().get_modified_time(name)
