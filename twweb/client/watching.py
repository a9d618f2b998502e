"""Sends each recording that appears in a folder, once."""

import posixpath
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from detection.options import Options
from detection.readers.grouping import group_files
from twweb.client.connection import Connection, OutageError, RefusedError, ServerError, TokenError
from twweb.client.folder import Folder
from twweb.client.journal import note, warn
from twweb.client.ledger import Ledger, content_of
from twweb.client.multipart import FilePart, MultipartBody, Stamp, UnsteadyFileError
from twweb.client.submitting import form_fields
from twweb.client.wholeness import PARTLY_REPLACED, Wholeness, assess, is_archive

POLL_S = 1.0
FIRST_RETRY_S = 2
LONGEST_RETRY_S = 60

Files = tuple[FilePart, ...]  # of one recording, the main one first


@dataclass
class _Waiting:
    """What is known about a recording, for as long as its files do not change."""

    wholeness: Wholeness | None = None
    retry_at_s: float = 0
    retry_wait_s: float = FIRST_RETRY_S
    last_warning: str = ""


class Watcher:
    def __init__(
        self, path: Path, site: Connection, ledger: Ledger, options: Options, settle_s: float
    ) -> None:
        self._folder, self._site, self._ledger = Folder(path), site, ledger
        self._options, self._settle_s = options, settle_s
        self._unsent: dict[str, Stamp] = {}
        self._waiting: dict[Files, _Waiting] = {}
        # Not in the ledger: a restart reports them again, and tries them on a site that changed.
        self._refused: set[Files] = set()
        self._has_answered = False
        self._outage = ""

    def run(self) -> NoReturn:
        while True:
            started_s = time.process_time()
            self.send_what_is_ready(time.monotonic())
            time.sleep(min(max(POLL_S, time.process_time() - started_s), self._settle_s))

    def send_what_is_ready(self, now_s: float) -> None:
        self._folder.look(now_s)
        if self._outage and not self.site_answers():
            return
        self._find_recordings()
        for files, waiting in self._waiting.items():
            if files in self._refused or now_s < waiting.retry_at_s:
                continue
            try:
                if self._is_whole(files, waiting, now_s):
                    self._send(files, waiting)
            except RefusedError as error:
                self._refused.add(files)
                warn(f"{files[0].name}: refused. {error}")
            except (ServerError, UnsteadyFileError, OSError) as error:
                # If the site answers, the trouble may be this file's, and the others go on.
                if isinstance(error, ServerError) and not self.site_answers():
                    return
                waiting.retry_at_s = now_s + waiting.retry_wait_s
                waiting.retry_wait_s = min(2 * waiting.retry_wait_s, LONGEST_RETRY_S)
                _warn_once(files, waiting, f"not sent yet. {error}")

    def site_answers(self) -> bool:
        """Raises ServerError if the address or the token is wrong."""
        try:
            self._site.get_json("limits")
        except TokenError:
            raise
        except ServerError as error:
            # While a site restarts, its proxy may answer with anything.
            if not (self._has_answered or isinstance(error, OutageError)):
                raise
            if self._outage != str(error):
                warn(f"Files wait until the site is back. {error}")
            self._outage = str(error)
            return False
        self._has_answered, self._outage = True, ""
        return True

    def _find_recordings(self) -> None:
        stamps = self._folder.stamps
        unsent = {n: stamp for n, stamp in stamps.items() if not self._ledger.is_done(n, stamp)}
        # Grouping opens every header. It is repeated after a change, or if one may be locked.
        if unsent == self._unsent and all(w.retry_at_s == 0 for w in self._waiting.values()):
            return
        try:
            grouping = group_files(
                self._with_relatives(unsent), lambda name: (self._folder.path / name).open("rb")
            )
        except OSError:
            return  # a file went away, as the next look will see
        recordings = [
            tuple(FilePart("files", n, self._folder.path / n, stamps[n]) for n in group.files)
            for group in grouping.recordings
            if not unsent.keys().isdisjoint(group.files)
        ]
        self._waiting = {files: self._waiting.get(files) or _Waiting() for files in recordings}
        self._refused &= self._waiting.keys()
        self._unsent = unsent

    def _with_relatives(self, unsent: dict[str, Stamp]) -> list[str]:
        """A side file that is late, or has changed, goes with files that were sent before."""
        stems = set(map(_stem, unsent))
        earlier = set(filter(None, map(self._ledger.sent_in, unsent)))
        return sorted(
            name
            for name in self._folder.stamps
            if _stem(name) in stems or (earlier and self._ledger.sent_in(name) in earlier)
        )

    def _is_whole(self, files: Files, waiting: _Waiting, now_s: float) -> bool:
        still_s = now_s - max(self._folder.changed_at_s.get(file.name, now_s) for file in files)
        if still_s < self._settle_s:
            return False
        if not waiting.wholeness:
            waiting.wholeness = self._assess(files)
        patience_s = waiting.wholeness.patience * self._settle_s
        if still_s < patience_s and (fault := waiting.wholeness.fault):
            _warn_once(files, waiting, f"waiting up to {patience_s:g} s for more. {fault}")
        return still_s >= patience_s

    def _assess(self, files: Files) -> Wholeness:
        for file in files:
            file.path.open("rb").close()  # one that its writer has locked is not damaged
        # A device that reuses its names: the new header must not go with the last patient's signal.
        known = [file for file in files if self._ledger.sent_in(file.name)]
        if {self._ledger.is_done(file.name, file.stamp) for file in known} == {True, False}:
            return PARTLY_REPLACED
        size_bytes = sum(file.stamp.size_bytes for file in files)
        return assess([file.path for file in files], size_bytes, self._options)

    def _send(self, files: Files, waiting: _Waiting) -> None:
        name, content = files[0].name, content_of(files)
        if self._ledger.was_sent(content):
            self._ledger.record(files, content)
            note(f"{name}: the same content was sent before.")
            return
        kind = "batches" if is_archive(files[0].path) else "recordings"
        answer = self._site.upload(kind, MultipartBody(form_fields(self._options), files))
        if not isinstance(answer, dict) or "id" not in answer:
            raise ServerError("The answer is not twweb's. Check the address.")
        self._ledger.record(files, content)
        note(f"{name}: sent. {self._site.url}/{kind}/{answer['id']}/")
        if waiting.wholeness and waiting.wholeness.fault:
            warn(f"{name}: needs a look on the site. {waiting.wholeness.fault}")


def _warn_once(files: Files, waiting: _Waiting, text: str) -> None:
    if text != waiting.last_warning:
        warn(f"{files[0].name}: {text}")
    waiting.last_warning = text


def _stem(name: str) -> str:
    return posixpath.splitext(name)[0].casefold()
