"""Recordings that were made from one file."""

from collections.abc import Collection

from detection.options import Options
from twweb.recordings.folding import fold_identifier
from twweb.recordings.identity import is_placeholder
from twweb.recordings.models import Recording
from twweb.recordings.timing import acquisition

MOST_COPIES = 5
# An upload that leaves one of these out asks for something else than a run that gives it.
CHOICES = ("lead", "method", "variable")


def copies_of(recording: Recording) -> list[Recording]:
    """The signed ones first. Two signals of one file are no copies."""
    if not recording.file_sha256:
        return []
    same_file = Recording.objects.filter(team=recording.team_id, file_sha256=recording.file_sha256)
    if variable := recording.analysis.options.get("variable"):
        same_file = same_file.filter(analysis__options__variable=variable)
    others = same_file.exclude(pk=recording.pk).select_related("patient")
    return list(others.order_by("-ever_signed", "uploaded_at")[:MOST_COPIES])


def asks_nothing_new(
    recording: Recording, sha256s: Collection[str], options: Options, patient: str, acquired_at: str
) -> bool:
    """Whether an upload has the recording's files, and says nothing that it has not been told."""
    named = (one.identifier for one in (recording.patient, recording.filed_under) if one)
    return (
        (is_placeholder(patient) or fold_identifier(patient) in map(fold_identifier, named))
        and acquisition(acquired_at)["acquired_at"] in (None, recording.acquired_at)
        and sorted(recording.files.values_list("sha256", flat=True)) == sorted(sha256s)
        and any(
            _covers(Options.parse(stored).to_dict(), options.to_dict())
            for stored in recording.analyses.values_list("options", flat=True)
        )
    )


def _covers(run: dict[str, object], asked: dict[str, object]) -> bool:
    return all(run.get(name) == asked.get(name) for name in (*CHOICES, *asked))
