"""Every view and route gets its recording here, so that outsiders get a 404."""

from uuid import UUID

from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404

from twweb.accounts.models import User
from twweb.jobs.models import State
from twweb.recordings.models import BULKY_ANALYSIS_FIELDS, Recording


def team_recordings(user: User) -> QuerySet[Recording]:
    recordings = Recording.objects.filter(team_id=user.team_id)
    return recordings.select_related("analysis", "attempt", "patient")


def listed_recordings(user: User) -> QuerySet[Recording]:
    """Without their results, for lists."""
    bulky = (f"{run}__{name}" for run in ("analysis", "attempt") for name in BULKY_ANALYSIS_FIELDS)
    return team_recordings(user).defer(*bulky)


def get_recording(user: User, recording_id: UUID) -> Recording:
    return get_object_or_404(team_recordings(user), pk=recording_id)


def get_finished_recording(user: User, recording_id: UUID) -> Recording:
    recording = get_recording(user, recording_id)
    if recording.analysis.state != State.DONE:
        raise Http404("This recording has no result yet.")
    return recording
