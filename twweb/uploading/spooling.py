"""A file on its way in: on disk, hashed, and under a name that is safe to use."""

import hashlib
import os
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings

from detection import InputError
from twweb.store.room import require_room

MB = 1024 * 1024
MAX_NAME_BYTES = 255  # of one part of a path, on common file systems
MAX_FOLDER_DEPTH = 12
MANIFEST_NAME = "manifest.csv"
MAX_MANIFEST_MB = 10


class UploadError(InputError):
    """An upload that was refused whole, with the HTTP status that says why."""

    def __init__(self, message: str, status: int = 400) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class Upload:
    """A received file, in a scratch folder that lasts as long as the request."""

    name: str
    path: Path
    size_bytes: int
    sha256: str
    fault: str = ""  # why it cannot be read, where that is known on arrival


class UploadWriter:
    def __init__(self, folder: Path, name: str) -> None:
        self.name = relative_path(name)
        descriptor, path = tempfile.mkstemp(dir=folder)
        self.path = Path(path)
        self.file = os.fdopen(descriptor, "wb")
        self.digest = hashlib.sha256()

    def write(self, data: bytes) -> None:
        require_room(self.path.parent, len(data))  # nobody knows beforehand what a ZIP will take
        self.file.write(data)
        self.digest.update(data)

    def finish(self) -> Upload:
        with self.file:
            return Upload(self.name, self.path, self.file.tell(), self.digest.hexdigest())


def write_upload(folder: Path, name: str, chunks: Iterable[bytes]) -> Upload:
    writer = UploadWriter(folder, name)
    with writer.file:
        for chunk in chunks:
            writer.write(chunk)
        return writer.finish()


def relative_path(name: str) -> str:
    """A relative path that stays inside any folder that it is joined to."""
    printable = "".join(letter if letter.isprintable() else " " for letter in name)
    parts = [part.strip() for part in printable.replace("\\", "/").split("/")]
    kept = [_shorten(part) for part in parts if part not in ("", ".", "..")]
    return "/".join(kept[-MAX_FOLDER_DEPTH:]) or "unnamed"


def _shorten(part: str) -> str:
    """Cut from the front, to keep the extension."""
    return part.encode()[-MAX_NAME_BYTES:].decode(errors="ignore")


def is_manifest(name: str) -> bool:
    return relative_path(name).rpartition("/")[2].casefold() == MANIFEST_NAME


def check_file_count(count: int) -> None:
    if count > settings.MAX_BATCH_FILES:
        raise UploadError(
            f"An upload may hold at most {settings.MAX_BATCH_FILES} files "
            "(TWWEB_MAX_BATCH_FILES). Send them as several batches.",
            status=413,
        )
