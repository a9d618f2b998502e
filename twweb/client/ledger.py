"""What `twweb watch` has dealt with. It holds digests only, as file names may name patients."""

import hashlib
import os
import sqlite3
from collections.abc import Iterable
from pathlib import Path

from twweb.client.multipart import FilePart, Stamp

SCHEMA = """
CREATE TABLE IF NOT EXISTS files (name TEXT PRIMARY KEY, stamp TEXT, content TEXT);
CREATE TABLE IF NOT EXISTS sent (content TEXT PRIMARY KEY);
"""


def default_path(folder: Path, url: str) -> Path:
    home = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
    return home / "twweb" / f"watch-{_digest(f'{folder} {url}')[:16]}.sqlite3"


def content_of(files: Iterable[FilePart]) -> str:
    """The same for a copy, wherever it lies and whatever it is called."""
    digests = []
    for file in files:
        digest = hashlib.sha256()
        for chunk in file.chunks():
            digest.update(chunk)
        digests.append(digest.hexdigest())
    return _digest(" ".join(sorted(digests)))


class Ledger:
    def __init__(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._database = sqlite3.connect(path, timeout=60)
        self._database.executescript(SCHEMA)
        rows = self._database.execute("SELECT name, stamp, content FROM files")
        self._files: dict[str, tuple[str, str]] = {
            name: (stamp, content) for name, stamp, content in rows
        }

    def close(self) -> None:
        self._database.close()

    def is_done(self, name: str, stamp: Stamp) -> bool:
        return self._files.get(_digest(name), ("", ""))[0] == _text(stamp)

    def sent_in(self, name: str) -> str | None:
        """The content of the recording that this file was last a part of."""
        return self._files.get(_digest(name), ("", None))[1]

    def was_sent(self, content: str) -> bool:
        query = "SELECT 1 FROM sent WHERE content = ?"
        return bool(self._database.execute(query, [content]).fetchone())

    def record(self, files: Iterable[FilePart], content: str) -> None:
        """Only after the site has answered. It recognises what is sent again after a crash."""
        rows = [(_digest(file.name), _text(file.stamp), content) for file in files]
        with self._database:
            self._database.executemany("REPLACE INTO files VALUES (?, ?, ?)", rows)
            self._database.execute("REPLACE INTO sent VALUES (?)", [content])
        self._files |= {name: (stamp, content) for name, stamp, _ in rows}


def _text(stamp: Stamp) -> str:
    return f"{stamp.size_bytes} {stamp.modified_ns}"


def _digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()
