"""Takes a deleted recording's names out of what stays: a batch's text, and members' sessions."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import PurePosixPath
from uuid import UUID

from django.contrib.sessions.backends.db import SessionStore
from django.contrib.sessions.models import Session
from django.db.models import QuerySet

from twweb.batches.models import MAX_NAME_LENGTH, Batch
from twweb.recordings.models import Recording
from twweb.review.lists import forget_lists

BLANK = "…"
_WORD = re.compile(r"[^\W\d_]+|\d{3,}")  # fewer digits stand for nobody
_PART_OF_WORD_LETTERS = 4  # a word this long is also found inside another
_PATHS = ("files__name", "entries__name")
_NAMES = (
    "patient__identifier",
    "entries__subject",
    "analyses__source__patient_name",
    "analyses__source__patient_identifier",
)


def words_of(recordings: QuerySet[Recording]) -> set[str]:
    """Those of their folders, files, patients and subjects."""

    def texts(fields: Iterable[str]) -> list[str]:
        values = (value for name in fields for value in recordings.values_list(name, flat=True))
        return [str(value) for value in values if value]

    stems = (path.removesuffix(PurePosixPath(path).suffix) for path in texts(_PATHS))
    words = _WORD.findall(unicodedata.normalize("NFC", " ".join([*stems, *texts(_NAMES)])))
    return {word.casefold() for word in words if len(word) > 1 or not word.isascii()}


def forget_searches(recording_ids: set[UUID]) -> None:
    store = SessionStore()
    for key, stored in list(Session.objects.values_list("pk", "session_data")):
        if forget_lists(session := store.decode(stored), recording_ids):
            unchanged = Session.objects.filter(pk=key, session_data=stored)
            unchanged.update(session_data=store.encode(session))


def blank_out(batch: Batch, words: set[str]) -> None:
    """A word that one of its remaining recordings also carries is that one's, and stays."""
    if _blanked(batch, words) == _blanked(batch, set()):
        return
    remaining = Recording.objects.filter(pk__in=batch.entries.values("recording_id"))
    batch.name, batch.skipped = _blanked(batch, words - words_of(remaining))
    batch.save(update_fields=["name", "skipped"])


def _blanked(batch: Batch, words: set[str]) -> tuple[str, list[dict[str, str]]]:
    long_words = [w for w in words if len(w) >= _PART_OF_WORD_LETTERS or not w.isascii()]

    def word_or_blank(match: re.Match[str]) -> str:
        word = match[0].casefold()
        return BLANK if word in words or any(part in word for part in long_words) else match[0]

    def blanked(text: str) -> str:
        return _WORD.sub(word_or_blank, unicodedata.normalize("NFC", text))

    skipped = [{key: blanked(text) for key, text in item.items()} for item in batch.skipped]
    return blanked(batch.name)[:MAX_NAME_LENGTH], skipped
