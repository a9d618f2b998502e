"""Unpacks uploaded ZIP files, within the site's limits."""

import contextlib
import itertools
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from django.conf import settings

from twweb.uploading.code_pages import zip_code_page
from twweb.uploading.spooling import (
    MAX_MANIFEST_MB,
    MB,
    Upload,
    UploadError,
    check_file_count,
    is_manifest,
    relative_path,
    write_upload,
)
from twweb.uploading.zip_entries import (
    DAMAGE,
    UnreadableEntryError,
    entry_chunks,
    raw_name,
    unicode_name,
)

ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")  # a first entry; an empty archive
DOCUMENT_PARTS = {"[Content_Types].xml", "mimetype"}  # office documents are ZIP files too
RATIO_FREE_BYTES = 50 * MB  # a flat line packs very well, and is harmless when it is small
MANIFESTS_TRIED = 3
REMEDY = "Pack it again, or send its files unpacked."


def unpack(uploads: list[Upload], folder: Path, manifests: Sequence[Upload] = ()) -> list[Upload]:
    """Replace each ZIP with its files. Where there are several, each names a folder.

    The manifests, with any among the files, help to tell how a ZIP spells its names.
    """
    manifests = [*manifests, *(upload for upload in uploads if is_manifest(upload.name))]
    small = [upload for upload in manifests if upload.size_bytes <= MAX_MANIFEST_MB * MB]
    packed_bytes = sum(upload.size_bytes for upload in uploads)
    unpacker = _Unpacker(folder, small, packed_bytes, file_count=len(uploads))
    return [
        file for upload in uploads for file in unpacker.files(upload, 1, alone=len(uploads) == 1)
    ]


@dataclass
class _Unpacker:
    folder: Path
    manifests: list[Upload]
    packed_bytes: int
    file_count: int
    unpacked_bytes: int = 0

    def files(self, upload: Upload, depth: int, alone: bool = False) -> Iterator[Upload]:
        """What cannot be unpacked does not stop the rest: it is kept, with its fault."""
        with upload.path.open("rb") as file:
            is_zip = file.read(4) in ZIP_MAGIC
        if not is_zip or upload.name.casefold().endswith(".npz"):  # NumPy's arrays
            yield upload
            return
        try:
            archive = zipfile.ZipFile(upload.path)
        except DAMAGE:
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
        names = self._names(archive, entries)
        prefix = "" if alone else f"{upload.name.rpartition('.')[0] or upload.name}/"
        faults = {}
        for entry, name in names.items():
            try:
                extracted = write_upload(self.folder, prefix + name, entry_chunks(archive, entry))
            except UnreadableEntryError as error:
                faults[entry] = f"{relative_path(name)} {error}"
            else:
                yield from self.files(extracted, depth + 1)
        if faults and len(faults) == len(names):
            first = next(iter(faults.values()))
            yield replace(upload, fault=f"No file of this ZIP could be unpacked: {first}. {REMEDY}")
            return
        # The whole ZIP would hold a copy of the other recordings, even once they are deleted.
        starts = sorted({archive.start_dir, *(entry.header_offset for entry in archive.infolist())})
        ends = dict(itertools.pairwise(start for start in starts if start >= 0))
        for entry, fault in faults.items():
            packed = _stretch(upload, entry.header_offset, ends.pop(entry.header_offset, 0))
            kept = write_upload(self.folder, prefix + names[entry], packed)
            yield replace(kept, fault=f"In its ZIP, {fault}. Send it again, unpacked.")

    def _names(
        self, archive: zipfile.ZipFile, entries: list[zipfile.ZipInfo]
    ) -> dict[zipfile.ZipInfo, str]:
        stated = {entry: unicode_name(entry) for entry in entries}
        legacy = [raw_name(entry) for entry, name in stated.items() if name is None]
        page = zip_code_page(legacy, self._manifests_of(archive)) if legacy else ""
        names = {
            entry: raw_name(entry).decode(page, "replace") if name is None else name
            for entry, name in stated.items()
        }
        return {entry: name for entry, name in names.items() if not name.endswith("\\")}  # folders

    def _manifests_of(self, archive: zipfile.ZipFile) -> list[bytes]:
        found = [upload.path.read_bytes() for upload in self.manifests[:MANIFESTS_TRIED]]
        inside = (entry for entry in archive.infolist() if is_manifest(entry.filename))
        for entry in itertools.islice(inside, MANIFESTS_TRIED):
            if entry.file_size <= MAX_MANIFEST_MB * MB:
                with contextlib.suppress(UnreadableEntryError):
                    found.append(b"".join(entry_chunks(archive, entry)))
        return found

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


def _stretch(upload: Upload, start: int, end: int) -> Iterator[bytes]:
    with upload.path.open("rb") as file:
        for place in range(max(start, 0), min(end, upload.size_bytes), MB):
            file.seek(place)
            yield file.read(min(MB, end - place))
