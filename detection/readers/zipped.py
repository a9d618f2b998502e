"""Open a ZIP-based file within the limits on what it unpacks to."""

import zipfile
from pathlib import Path

from detection.errors import InputError
from detection.readers.source import check_unpacked

# Python unpacks the other methods in steps that it does not bound.
_SAFE_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_ENCRYPTED = 0x1


def is_zip(start: bytes) -> bool:
    return start.startswith(b"PK\x03\x04")


def open_zip(path: Path) -> zipfile.ZipFile:
    """No entry is unpacked past the size that it states, so those sizes can be trusted."""
    with zipfile.ZipFile(path) as archive:
        entries = archive.infolist()
    check_unpacked(sum(entry.file_size for entry in entries), path.stat().st_size)
    if any(e.compress_type not in _SAFE_METHODS or e.flag_bits & _ENCRYPTED for e in entries):
        raise InputError(
            f"{path.name} has a password, or a compression other than Deflate. Save it again "
            "without."
        )
    return zipfile.ZipFile(path)
