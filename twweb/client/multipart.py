"""A multipart body of known length that opens one file at a time, however many it holds."""

import functools
import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

CHUNK_BYTES = 256 * 1024


@dataclass(frozen=True)
class FilePart:
    field: str
    name: str
    path: Path


class MultipartBody:
    def __init__(self, fields: Mapping[str, str], files: Sequence[FilePart]) -> None:
        boundary = secrets.token_hex(16)
        self.content_type = f"multipart/form-data; boundary={boundary}"
        start = f"--{boundary}\r\nContent-Disposition: form-data; name="
        self._pieces: list[bytes | Path] = [
            f'{start}"{name}"\r\n\r\n{value}\r\n'.encode() for name, value in fields.items()
        ]
        for file in files:
            head = f'{start}"{file.field}"; filename="{_quotable(file.name)}"\r\n\r\n'
            self._pieces += [head.encode(errors="replace"), file.path, b"\r\n"]
        self._pieces.append(f"--{boundary}--\r\n".encode())
        self.size_bytes = sum(
            len(piece) if isinstance(piece, bytes) else piece.stat().st_size
            for piece in self._pieces
        )

    def chunks(self, on_progress: Callable[[int], object]) -> Iterator[bytes]:
        """`on_progress` gets the number of bytes so far."""
        sent_bytes = 0
        for piece in self._pieces:
            for chunk in [piece] if isinstance(piece, bytes) else _read(piece):
                yield chunk
                sent_bytes += len(chunk)
                on_progress(sent_bytes)


def _read(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(functools.partial(file.read, CHUNK_BYTES), b"")


def _quotable(name: str) -> str:
    """As browsers do it."""
    return name.translate({ord('"'): "%22", ord("\r"): "%0D", ord("\n"): "%0A"})
