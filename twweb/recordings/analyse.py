"""What a worker does with a queued analysis."""

import contextlib
import shutil
from collections.abc import Iterator
from pathlib import Path

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import transaction

import detection
from detection.analysis import analyze_file
from detection.options import Options
from twweb import store
from twweb.jobs.models import State
from twweb.recordings.identity import link_patient_from_file
from twweb.recordings.models import Analysis, Recording, run_measured
from twweb.recordings.traces import save_traces
from twweb.rendering.source import describe_source
from twweb.store import room
from twweb.store.scratch import scratch_folder


def run_analysis(analysis: Analysis) -> None:
    try:
        _analyse(analysis)
    except detection.InputError as error:
        analysis.finish(State(error.state), error=str(error), question=error.question)
    finally:
        if analysis.state != State.DONE:
            store.delete_folder(analysis.folder)


def read_original(recording: Recording, options: Options) -> detection.Recording:
    with _private_copy(recording) as path:
        return detection.read(path, **options.for_reading())


@contextlib.contextmanager
def _private_copy(recording: Recording) -> Iterator[Path]:
    """The upload's main file, in a folder that holds nothing else that a header could name."""
    with scratch_folder() as folder:
        for original in recording.files.all():
            if original.fault:
                raise detection.InputError(original.fault)
            path = Path(folder, original.name)
            path.parent.mkdir(parents=True, exist_ok=True)
            with default_storage.open(original.stored_as) as stored, path.open("wb") as copy:
                shutil.copyfileobj(stored, copy)
        yield Path(folder, recording.name)


def _analyse(analysis: Analysis) -> None:
    for attempt in range(1, analysis.attempts):  # what a crash or an outage left half written
        store.delete_folder(analysis.folder_of(attempt))
    size_bytes = sum(original.size_bytes for original in analysis.recording.files.all())
    room.require_room(settings.FILE_UPLOAD_TEMP_DIR, size_bytes, room.JOBS_LEAVE_SHARE)
    with _private_copy(analysis.recording) as path:
        recording, survey, result = analyze_file(
            path, Options.parse(analysis.options), analysis.ranges, analysis.report_progress
        )
    save_traces(analysis.folder, recording, survey)
    source = describe_source(recording)
    run_measured.send(Analysis, analysis=analysis, survey=survey)
    with transaction.atomic():
        if analysis.lock_as_latest() and analysis.this_attempt().exists():
            link_patient_from_file(analysis.recording.locked(), recording.patient.identifier)
        analysis.finish(State.DONE, automatic_result=result.to_dict(), source=source)
