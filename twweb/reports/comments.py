"""The comment that the signing form offers: a reader's own draft, else the last signed one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.db import transaction

from detection import Result
from detection.judging.priority import HEADINGS
from twweb.accounts.models import User
from twweb.recordings.models import Recording
from twweb.reports.forms import MAX_COMMENT_LENGTH, CommentField
from twweb.reports.models import Draft, SignedReport

LONGEST_DRAFT = 2 * MAX_COMMENT_LENGTH  # so that one that was too long can be shortened
LONGEST_NUMBERS = 100


@dataclass(frozen=True)
class Comment:
    text: str = ""
    is_draft: bool = False
    written_beside: str = ""  # the numbers of that time, if they are not those of now


def numbers_of(result: Result | None) -> str:
    """Such as "QT 402 ms, QTc 431 ms, within limits"."""
    if result is None:
        return ""
    values = {"QT": result.measurements["qt"].value, "QTc": result.qtc.value}
    texts = [f"no {name}" if ms is None else f"{name} {ms:.0f} ms" for name, ms in values.items()]
    return ", ".join([*texts, HEADINGS[result.summary.priority].lower()])


def offered_comment(user: User, recording: Recording, last: SignedReport | None) -> Comment:
    if draft := recording.drafts.filter(user=user).first():
        text, numbers = draft.text, draft.written_beside
    elif last:
        text, numbers = last.comment, numbers_of(last.shown_result)
    else:
        return Comment()
    is_old = bool(text) and numbers != numbers_of(recording.result)
    return Comment(text, bool(draft), numbers if is_old else "")


@transaction.atomic
def keep_draft(
    user: User, recording: Recording, posted: Mapping[str, Any], refused: bool = False
) -> None:
    """What is sent as it is typed can arrive after the signature that it led to."""
    text = CommentField().to_python(posted.get("comment")).replace("\0", "")[:LONGEST_DRAFT]
    numbers = posted.get("numbers", "").replace("\0", "")[:LONGEST_NUMBERS]
    last, drafts = recording.locked().reports.first(), recording.drafts.filter(user=user)
    if (
        not refused
        and last
        and last.signed_by == user
        and posted.get("version") == str(last.version)
    ):
        return
    if text == (last.comment if last else ""):
        drafts.delete()
    elif not drafts.filter(text=text).exists():
        written = {"text": text, "written_beside": numbers or numbers_of(recording.result)}
        Draft.objects.update_or_create(recording=recording, user=user, defaults=written)
