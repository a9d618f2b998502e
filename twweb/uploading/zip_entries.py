"""The name and the bytes of one entry of a ZIP, which is read in steps of bounded size."""

import bz2
import contextlib
import copy
import functools
import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from io import BufferedIOBase
from typing import IO

from twweb.uploading.deflate64 import inflate64
from twweb.uploading.spooling import MB

DEFLATE64 = 9
ENCRYPTED_FLAG = 0x1
UTF8_FLAG = 0x800
UNICODE_PATH_FIELD = 0x7075
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError)


class UnreadableEntryError(Exception):
    """Its message completes a sentence that starts with the entry's name."""


def unicode_name(entry: zipfile.ZipInfo) -> str | None:
    """None where the name is in some code page."""
    if entry.flag_bits & UTF8_FLAG:
        return entry.filename
    with contextlib.suppress(UnicodeError):  # macOS writes UTF-8 without the flag that says so
        return (_unicode_path(entry) or raw_name(entry)).decode()
    return None


def raw_name(entry: zipfile.ZipInfo) -> bytes:
    return entry.orig_filename.encode("cp437")


def _unicode_path(entry: zipfile.ZipInfo) -> bytes:
    """Many packers add this field. Its checksum shows whether the entry was renamed since."""
    extra, start = entry.extra, struct.pack("<BL", 1, zlib.crc32(raw_name(entry)))
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        field, extra = extra[4 : 4 + size], extra[4 + size :]
        if kind == UNICODE_PATH_FIELD and field.startswith(start):
            return field.removeprefix(start)
    return b""


def entry_chunks(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Iterator[bytes]:
    """Never more than the size that the entry states, which the limits were checked against."""
    if entry.flag_bits & ENCRYPTED_FLAG:
        raise UnreadableEntryError("has a password")
    try:
        if entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            with archive.open(entry) as file:
                yield from _chunks(file)
        elif entry.compress_type == zipfile.ZIP_BZIP2:  # zipfile would not bound its steps
            with _open_packed(archive, entry) as packed, bz2.BZ2File(packed) as unpacked:
                yield from _as_stated(entry, _chunks(unpacked))
        elif entry.compress_type == DEFLATE64:
            with _open_packed(archive, entry) as packed:
                yield from _as_stated(entry, inflate64(packed))
        else:
            raise UnreadableEntryError("uses a compression other than Deflate, Deflate64 or bzip2")
    except DAMAGE as error:
        raise UnreadableEntryError("is damaged") from error


def _chunks(file: IO[bytes] | BufferedIOBase) -> Iterator[bytes]:
    return iter(functools.partial(file.read, MB), b"")


def _open_packed(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    as_stored = copy.copy(entry)
    as_stored.compress_type, as_stored.file_size = zipfile.ZIP_STORED, entry.compress_size
    del as_stored.CRC  # it is of the unpacked bytes
    return archive.open(as_stored)


def _as_stated(entry: zipfile.ZipInfo, chunks: Iterable[bytes]) -> Iterator[bytes]:
    size_bytes = checksum = 0
    for chunk in chunks:
        size_bytes, checksum = size_bytes + len(chunk), zlib.crc32(chunk, checksum)
        if size_bytes > entry.file_size:
            break
        yield chunk
    if (size_bytes, checksum) != (entry.file_size, entry.CRC):
        raise zipfile.BadZipFile
