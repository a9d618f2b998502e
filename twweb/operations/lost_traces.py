"""Finds the stored signals and marks that are gone. They have no checksums."""

from collections.abc import Iterator

from django.db.models import F

from twweb.jobs.models import State
from twweb.recordings.models import Analysis
from twweb.recordings.traces import missing_traces


def lost_traces() -> Iterator[str]:
    """One name for each run that is shown and lacks any. No query stays open in between."""
    finished = Analysis.objects.filter(state=State.DONE, recording__analysis=F("pk"))
    for key in list(finished.values_list("pk", flat=True)):
        if analysis := finished.filter(pk=key).first():
            missing = missing_traces(analysis)
            if missing and finished.filter(pk=key).exists():  # else it was deleted meanwhile
                yield missing[0]
