"""Keeps a reader to the list that they came from: a filter, a batch or a patient.

The session notes the list by recording, so it outlasts a visit to Settings, and two tabs can each
work through their own.
"""

from collections.abc import Container
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit
from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.contrib.sessions.backends.base import SessionBase
from django.db.models import QuerySet
from django.http import Http404, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect
from django.urls import resolve, reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.module_loading import import_string

from twweb.accounts.access import MemberRequest
from twweb.accounts.models import User
from twweb.jobs.models import State
from twweb.recordings.access import listed_recordings
from twweb.recordings.models import Recording
from twweb.recordings.worklist import WorklistForm
from twweb.rendering.wording import count_text

Listed = tuple[str, QuerySet[Recording]]  # a list's name, and its recordings in its own order

_SESSION_KEY = "reading_lists"
_REMEMBERED = 30  # recordings


@dataclass(frozen=True)
class ReadingList:
    address: str
    name: str
    waiting: QuerySet[Recording]  # the others that can be read and are not signed
    skipped: list[str]


def worklist(user: User, query: QueryDict) -> Listed:
    form = WorklistForm(user, query)
    return "Filtered worklist" if form.has_changed() else "Worklist", form.recordings()


def of_patient(user: User, query: QueryDict, patient_id: UUID) -> Listed:
    patient = get_object_or_404(user.team.patients, pk=patient_id)
    return f"Patient {patient}", WorklistForm(user, {}).recordings().filter(patient=patient)


def note_arrival(request: MemberRequest, recording: Recording) -> None:
    referrer = request.headers.get("Referer", "")
    if url_has_allowed_host_and_scheme(referrer, request.get_host()):
        address = urlsplit(referrer)._replace(scheme="", netloc="").geturl()
        if _open(request.user, address):
            _remember(request, recording, address, [])


def list_of(request: MemberRequest, recording: Recording) -> ReadingList:
    """The whole worklist for a recording that was opened from no list, or one that is gone."""
    address, skipped = _noted(request).get(str(recording.pk), ("", []))
    if not (listed := _open(request.user, address)):
        address, listed = reverse("recordings:worklist"), worklist(request.user, QueryDict())
    name, recordings = listed
    waiting = recordings.filter(signed=False, analysis__state=State.DONE).exclude(pk=recording.pk)
    return ReadingList(address, name, waiting, skipped)


def go_to_next(request: MemberRequest, recording: Recording, done: str) -> HttpResponse:
    """`done` tells the reader what became of this recording."""
    current = list_of(request, recording)
    return _move_on(request, recording, current, current.skipped, done)


def skip(request: MemberRequest, recording: Recording) -> HttpResponse:
    current = list_of(request, recording)
    skipped = [*current.skipped, str(recording.pk)]
    return _move_on(request, recording, current, skipped, f"Skipped {recording.name}.")


def _move_on(
    request: MemberRequest, left: Recording, current: ReadingList, skipped: list[str], done: str
) -> HttpResponse:
    _remember(request, left, current.address, [])  # only the one in hand carries the skipped
    if following := current.waiting.exclude(pk__in=skipped).first():
        _remember(request, following, current.address, skipped)
        messages.info(request, f"{done} This is the next recording.", extra_tags="moved-on")
        return redirect(following)
    if unsigned := listed_recordings(request.user).filter(pk__in=skipped, signed=False).count():
        rest = f"That ends this list. Left unsigned: {count_text(unsigned, 'recording')}."
    else:
        rest = "No other recording in this list waits to be signed."
    messages.success(request, f"{done} {rest}")
    return redirect(current.address)


def _open(user: User, address: str) -> Listed | None:
    """The setting READING_LISTS names the pages that are lists, as some lie above this package."""
    parts = urlsplit(address)
    try:
        page = resolve(parts.path)
        if not (function := settings.READING_LISTS.get(page.view_name)):
            return None
        listed: Listed = import_string(function)(user, QueryDict(parts.query), **page.kwargs)
    except Http404:
        return None
    return listed


def forget_lists(session: SessionBase | dict[str, Any], recording_ids: Container[UUID]) -> bool:
    """Whether it held any of theirs. The search that led to a recording may name its patient."""
    noted = session.get(_SESSION_KEY, {})
    kept = {key: value for key, value in noted.items() if UUID(key) not in recording_ids}
    if kept != noted:
        session[_SESSION_KEY] = kept
    return bool(kept != noted)


def _noted(request: MemberRequest) -> dict[str, tuple[str, list[str]]]:
    return dict(request.session.get(_SESSION_KEY, {}))


def _remember(
    request: MemberRequest, recording: Recording, address: str, skipped: list[str]
) -> None:
    noted = _noted(request)
    noted.pop(str(recording.pk), None)
    noted[str(recording.pk)] = address, skipped
    request.session[_SESSION_KEY] = dict(list(noted.items())[-_REMEMBERED:])
