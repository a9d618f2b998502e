"""Unpacks uploaded ZIP files, within the site's limits."""

import functools
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from django.conf import settings

from twweb.store.errors import FULL_DISK_ERRNOS
from twweb.uploading.spooling import (
    MB,
    Upload,
    UploadError,
    check_file_count,
    relative_path,
    write_upload,
)

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")  # a first entry; an empty archive
DOCUMENT_PARTS = {"[Content_Types].xml", "mimetype"}  # office documents are ZIP files too
RATIO_FREE_BYTES = 50 * MB  # a flat line packs very well, and is harmless when it is small
# Python unpacks the other methods in steps that it does not bound.
SAFE_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
ENCRYPTED_FLAG = 0x1
UTF8_FLAG = 0x800
REMEDY = "Pack it again, or send its files unpacked."
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError)


def unpack(uploads: list[Upload], folder: Path) -> list[Upload]:
    """Replace each ZIP with its files. Where there are several, each names a folder."""
    packed_bytes = sum(upload.size_bytes for upload in uploads)
    unpacker = _Unpacker(folder, packed_bytes, file_count=len(uploads))
    return [
        file for upload in uploads for file in unpacker.files(upload, 1, alone=len(uploads) == 1)
    ]


class _UnreadableEntryError(Exception):
    pass


@dataclass
class _Unpacker:
    folder: Path
    packed_bytes: int
    file_count: int
    unpacked_bytes: int = 0

    def files(self, upload: Upload, depth: int, alone: bool = False) -> Iterator[Upload]:
        """What cannot be unpacked does not stop the rest: the ZIP is kept, with its fault."""
        with upload.path.open("rb") as file:
            is_zip = file.read(4) in ZIP_MAGIC
        if not is_zip:
            yield upload
            return
        try:
            archive = zipfile.ZipFile(upload.path)
        except _DAMAGE:
            yield replace(upload, fault=f"This ZIP file is damaged or cut short. {REMEDY}")
            return
        with archive:
            if DOCUMENT_PARTS.intersection(archive.namelist()):
                yield upload
            else:
                yield from self._entries(archive, upload, depth, alone)

    def _entries(
        self, archive: zipfile.ZipFile, upload: Upload, depth: int, alone: bool
    ) -> Iterator[Upload]:
        entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
        self._check_limits(entries, upload.name, depth)
        prefix = "" if alone else f"{upload.name.rpartition('.')[0] or upload.name}/"
        faults = []
        for entry in entries:
            try:
                extracted = self._extract(archive, entry, prefix)
            except _UnreadableEntryError as error:
                faults.append(f"{relative_path(_entry_name(entry))} {error}")
            else:
                yield from self.files(extracted, depth + 1)
        if faults:
            count = f"{len(faults)} of this ZIP's {len(entries)} files"
            yield replace(upload, fault=f"{count} could not be unpacked: {faults[0]}. {REMEDY}")

    def _extract(self, archive: zipfile.ZipFile, entry: zipfile.ZipInfo, prefix: str) -> Upload:
        if entry.flag_bits & ENCRYPTED_FLAG:
            raise _UnreadableEntryError("has a password")
        if entry.compress_type not in SAFE_METHODS:
            raise _UnreadableEntryError("uses a compression other than Deflate")
        try:
            with archive.open(entry) as file:  # it stops at the size that the entry states
                chunks = iter(functools.partial(file.read, MB), b"")
                return write_upload(self.folder, prefix + _entry_name(entry), chunks)
        except _DAMAGE as error:
            if isinstance(error, OSError) and error.errno in FULL_DISK_ERRNOS:
                raise
            raise _UnreadableEntryError("is damaged") from error

    def _check_limits(self, entries: list[zipfile.ZipInfo], name: str, depth: int) -> None:
        self.file_count += len(entries) - 1
        self.unpacked_bytes += sum(entry.file_size for entry in entries)
        check_file_count(self.file_count)
        if excess := self._excess(depth):
            raise UploadError(f"{name} {excess}. Send its files unpacked, or in parts.", 413)

    def _excess(self, depth: int) -> str | None:
        if depth > settings.MAX_ZIP_DEPTH:
            return f"is nested more than {settings.MAX_ZIP_DEPTH} ZIPs deep (TWWEB_MAX_ZIP_DEPTH)"
        if self.unpacked_bytes > settings.MAX_ZIP_UNPACKED_MB * MB:
            return f"unpacks past {settings.MAX_ZIP_UNPACKED_MB} MB (TWWEB_MAX_ZIP_UNPACKED_MB)"
        if self.unpacked_bytes > max(RATIO_FREE_BYTES, self.packed_bytes * settings.MAX_ZIP_RATIO):
            return f"unpacks to over {settings.MAX_ZIP_RATIO} times its size (TWWEB_MAX_ZIP_RATIO)"
        return None


def _entry_name(entry: zipfile.ZipInfo) -> str:
    """macOS writes UTF-8 names without the flag that says so."""
    if entry.flag_bits & UTF8_FLAG:
        return entry.filename
    try:
        return entry.filename.encode("cp437").decode()
    except UnicodeError:
        return entry.filename
