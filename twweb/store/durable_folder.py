"""A file store whose files are on the disk before any row can name them."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, cast

from django.core.files import File
from django.core.files.storage import FileSystemStorage
from django.db import connection

from twweb.store import marker, room
from twweb.store.errors import LOST_MOUNT_ERRNOS, MissingFileError, StoreAwayError
from twweb.store.guarded import GuardedStorage
from twweb.store.probe import Probe

FLUSH_THREADS = 16  # a disk answers many waiting flushes with one write
TRIAL_BYTES = 4096


class DurableStorage(GuardedStorage, FileSystemStorage):
    """Flushing file by file would take most of a batch's time, so they wait for the next query."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.folder = Path(self.location)
        self._probe = Probe(lambda: marker.is_marked(self.folder))  # a network mount can hang

    def require_present(self) -> None:
        try:
            if self._probe.ask():
                return
            if marker.deserves_marker(self.folder):
                self.mark()
            marked = self._probe.ask()  # another process may have marked it meanwhile
        except OSError as error:
            raise StoreAwayError(f"{self.folder}: {error.strerror or 'no answer'}") from error
        if not marked:
            raise StoreAwayError(
                f"{self.folder} holds neither the marker {marker.MARKER} nor this site's files. "
                "Mount the store, or start afresh with twweb migrate --adopt-store"
            )

    def mark(self) -> None:
        marker.mark(self.folder)
        flush_to_disk([self.folder / marker.MARKER, self.folder])

    def require_room(self, size_bytes: int = 0, reserve_share: float = 1) -> None:
        with self.guarded(marker.MARKER):
            if not os.access(self.folder, os.W_OK):
                raise StoreAwayError(f"{self.folder} cannot be written to")
            room.require_room(self.folder, size_bytes, reserve_share)
            # Free bytes say nothing of a quota, or of a disk that has run out of inodes.
            with tempfile.TemporaryFile(dir=self.folder) as trial:
                trial.write(bytes(TRIAL_BYTES))

    def explain(self, error: Exception, name: str) -> None:
        if isinstance(error, OSError) and not isinstance(error, StoreAwayError):
            self.require_present()
            if error.errno in LOST_MOUNT_ERRNOS:
                raise StoreAwayError(f"{self.folder}: {error.strerror}") from error
            if isinstance(error, FileNotFoundError):
                raise MissingFileError(name) from error

    def _save(self, name: str, content: "File[bytes]") -> str:
        room.require_room(self.folder, content.size, room.JOBS_LEAVE_SHARE)
        saved: str = super()._save(name, content)  # type: ignore[misc]
        if not marker.is_marked(self.folder):
            Path(self.path(saved)).unlink(missing_ok=True)  # it may lie in the bare mount point
            raise StoreAwayError(f"{self.folder} went away")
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
