"""A multipart body of known length that opens one file at a time, however many it holds."""

import os
import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

CHUNK_BYTES = 256 * 1024


class UnsteadyFileError(Exception):
    """A file changed, or could not be read. No OSError, which would count as the network's."""


class Stamp(NamedTuple):
    """Changes whenever a file is written to."""

    size_bytes: int
    modified_ns: int

    @classmethod
    def of(cls, status: os.stat_result) -> Self:
        return cls(status.st_size, status.st_mtime_ns)


@dataclass(frozen=True)
class FilePart:
    field: str
    name: str
    path: Path
    stamp: Stamp  # the upload breaks off if the file no longer has it

    @classmethod
    def of(cls, field: str, name: str, path: Path) -> Self:
        return cls(field, name, path, Stamp.of(path.stat()))

    def chunks(self) -> Iterator[bytes]:
        missing_bytes = self.stamp.size_bytes
        try:
            with self.path.open("rb") as file:
                while chunk := file.read(min(CHUNK_BYTES, missing_bytes)):
                    missing_bytes -= len(chunk)
                    yield chunk
                is_steady = not missing_bytes and Stamp.of(os.fstat(file.fileno())) == self.stamp
        except OSError as error:
            raise UnsteadyFileError(f"{self.name} cannot be read: {error.strerror}.") from error
        if not is_steady:
            raise UnsteadyFileError(f"{self.name} changed while it was being read.")


class MultipartBody:
    def __init__(self, fields: Mapping[str, str], files: Sequence[FilePart]) -> None:
        boundary = secrets.token_hex(16)
        self.content_type = f"multipart/form-data; boundary={boundary}"
        start = f"--{boundary}\r\nContent-Disposition: form-data; name="
        self._pieces: list[bytes | FilePart] = [
            f'{start}"{name}"\r\n\r\n{value}\r\n'.encode() for name, value in fields.items()
        ]
        for file in files:
            head = f'{start}"{file.field}"; filename="{_quotable(file.name)}"\r\n\r\n'
            self._pieces += [head.encode(errors="replace"), file, b"\r\n"]
        self._pieces.append(f"--{boundary}--\r\n".encode())
        self.file_count = len(files)
        self.size_bytes = sum(
            len(piece) if isinstance(piece, bytes) else piece.stamp.size_bytes
            for piece in self._pieces
        )

    def chunks(self, on_progress: Callable[[int], object]) -> Iterator[bytes]:
        """`on_progress` gets the number of bytes so far."""
        sent_bytes = 0
        for piece in self._pieces:
            for chunk in [piece] if isinstance(piece, bytes) else piece.chunks():
                yield chunk
                sent_bytes += len(chunk)
                on_progress(sent_bytes)


def _quotable(name: str) -> str:
    """As browsers do it."""
    return name.translate({ord('"'): "%22", ord("\r"): "%0D", ord("\n"): "%0A"})
