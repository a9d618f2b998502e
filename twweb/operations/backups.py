"""A site with SQLite and a folder of files, as one tar file."""

import contextlib
import os
import shutil
import sqlite3
import tarfile
import tempfile
from pathlib import Path, PurePosixPath

from twweb.settings.folders import DATA_DIR, DATABASE_FILE, FILES_DIR
from twweb.store import marker
from twweb.store.durable_folder import flush_to_disk
from twweb.store.errors import Outage, StoreAwayError
from twweb.store.probe import Probe
from twweb.store.scratch import scratch_folder

# Names in the archive. The database comes last, so an archive that has it is whole.
FILES = "files"
SECRET_KEY = "secret-key"
DATABASE = "twweb.sqlite3"


class NotABackupError(Exception):
    pass


def write_backup(target: Path) -> None:
    """The site may be running. Its files are stored before their rows and deleted after them.

    So the files of the database's snapshot are among those seen before it or those seen after.
    """
    _require_store()
    with (
        tempfile.TemporaryDirectory(dir=target.parent) as beside_target,
        scratch_folder() as scratch,
    ):
        partial, snapshot = Path(beside_target, target.name), Path(scratch, DATABASE)
        with tarfile.open(partial, "w", dereference=True) as archive:
            sizes: dict[Path, int] = {}
            _add_new_files(archive, sizes)
            _snapshot_database(snapshot)
            _add_new_files(archive, sizes)
            with contextlib.suppress(FileNotFoundError):  # the environment may hold the key
                archive.add(DATA_DIR / SECRET_KEY, SECRET_KEY)
            archive.add(snapshot, DATABASE)
        _require_store()
        flush_to_disk([partial])
        partial.rename(target)
    flush_to_disk([target.parent])


def _require_store() -> None:
    """An empty mount point would give a backup that looks whole. This marks nothing."""
    with contextlib.suppress(TimeoutError):
        if Probe(lambda: marker.is_marked(FILES_DIR)).ask():
            return
        if marker.holds_most(FILES_DIR, marker.oldest_files()):
            return
    raise StoreAwayError(f"{Outage.STORE}: the site's files are not in {FILES_DIR}.")


def _add_new_files(archive: tarfile.TarFile, sizes: dict[Path, int]) -> None:
    """A file that was still being written is added again, and its later copy counts."""
    for folder, _, names in os.walk(FILES_DIR, onerror=_raise_unless_deleted, followlinks=True):
        for path in (Path(folder, name) for name in names):
            with contextlib.suppress(FileNotFoundError):
                if sizes.get(path) != (size := path.stat().st_size):
                    archive.add(path, str(FILES / path.relative_to(FILES_DIR)))
                    sizes[path] = size


def _raise_unless_deleted(error: OSError) -> None:
    if not isinstance(error, FileNotFoundError):
        raise error


def _snapshot_database(target: Path) -> None:
    with (
        contextlib.closing(sqlite3.connect(DATABASE_FILE, timeout=60)) as live,
        contextlib.closing(sqlite3.connect(target)) as copy,
    ):
        live.backup(copy)


def restore_backup(source: Path) -> None:
    """Changes nothing unless the whole archive can be read."""
    with scratch_folder() as unpacked:
        _unpack(source, unpacked)
        if (unpacked / FILES).exists():
            shutil.copytree(
                unpacked / FILES, FILES_DIR, copy_function=shutil.move, dirs_exist_ok=True
            )
        flush_to_disk([*FILES_DIR.rglob("*"), *unpacked.iterdir()])
        with contextlib.suppress(FileNotFoundError):
            (unpacked / SECRET_KEY).replace(DATA_DIR / SECRET_KEY)
        for suffix in ("-wal", "-shm"):  # SQLite would apply an earlier database's log to this one
            Path(f"{DATABASE_FILE}{suffix}").unlink(missing_ok=True)
        (unpacked / DATABASE).replace(DATABASE_FILE)
    flush_to_disk([DATA_DIR])


def _unpack(source: Path, folder: Path) -> None:
    try:
        with tarfile.open(source) as archive:
            for member in archive:
                _unpack_file(archive, member, folder)
    except (tarfile.TarError, EOFError) as error:
        raise NotABackupError from error
    if not (folder / DATABASE).is_file():
        raise NotABackupError


def _unpack_file(archive: tarfile.TarFile, member: tarfile.TarInfo, folder: Path) -> None:
    name = PurePosixPath(member.name)
    content = archive.extractfile(member) if member.isfile() else None
    if not content or name.is_absolute() or ".." in name.parts:
        raise NotABackupError
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    with (folder / name).open("wb") as file:
        shutil.copyfileobj(content, file)
