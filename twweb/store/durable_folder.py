"""A file store whose files are on the disk before any row can name them."""

import contextlib
import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, cast

from django.core.files import File
from django.core.files.storage import FileSystemStorage
from django.db import connection

FLUSH_THREADS = 16  # a disk answers many waiting flushes with one write


class DurableStorage(FileSystemStorage):
    """Flushing file by file would take most of a batch's time, so they wait for the next query."""

    def _save(self, name: str, content: "File[bytes]") -> str:
        saved: str = super()._save(name, content)  # type: ignore[misc]
        path, unflushed = Path(saved), _Unflushed.of_this_thread()
        unflushed.paths |= {Path(self.location, part) for part in (path, *path.parents)}
        if connection.in_atomic_block:  # the commit may come with no query before it
            unflushed.flush()
        return saved


class _Unflushed:
    """Files and their folders. As a wrapper of the connection, it is called for every query."""

    def __init__(self) -> None:
        self.paths: set[Path] = set()

    @classmethod
    def of_this_thread(cls) -> "_Unflushed":
        wrappers = connection.execute_wrappers
        if not wrappers or not isinstance(wrappers[0], cls):
            wrappers.insert(0, cls())  # first, because others are taken off the end
        return cast(_Unflushed, wrappers[0])

    def __call__(self, execute: Callable[..., Any], *query: Any) -> Any:
        if self.paths:
            self.flush()
        return execute(*query)

    def flush(self) -> None:
        paths, self.paths = self.paths, set()
        flush_to_disk(paths)


def flush_to_disk(paths: Iterable[Path]) -> None:
    with ThreadPoolExecutor(FLUSH_THREADS) as pool:
        list(pool.map(_flush, paths))


def _flush(path: Path) -> None:
    with contextlib.suppress(FileNotFoundError):  # deleted since
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
