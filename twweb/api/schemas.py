"""The JSON that the API gives."""

from datetime import datetime
from typing import Annotated, Any
from uuid import UUID

from ninja import Field, Schema

from detection import Result
from detection.result import Priority
from twweb.batches.models import Batch
from twweb.jobs.models import State
from twweb.patients.history import history_of
from twweb.patients.models import Alarm
from twweb.recordings.copies import copies_of
from twweb.recordings.models import Recording

MAX_PAGE_SIZE = 1000


class Error(Schema):
    detail: str


class Paging(Schema):
    page: Annotated[int, Field(ge=1, le=10**9)] = 1
    page_size: Annotated[int, Field(ge=1, le=MAX_PAGE_SIZE)] = 100

    @property
    def rows(self) -> slice:
        return slice((self.page - 1) * self.page_size, self.page * self.page_size)

    def describe(self, total: int) -> dict[str, Any]:
        next_page = self.page + 1 if self.rows.stop < total else None
        return {"total": total, "page": self.page, "next_page": next_page}


class Page(Schema):
    total: int
    page: int
    next_page: int | None


class QtcChange(Schema):
    from_baseline_ms: int | None = Field(description="Null without an earlier ECG")
    from_previous_ms: int | None
    order_known: bool = Field(description="If false, the ECG with the lower QTc counts as earlier")
    differences: list[str] = Field(description="In what the compared ECGs are unlike")


class RecordingRow(Schema):
    id: UUID
    name: str
    state: State = Field(description="Of the latest attempt. An earlier result stands meanwhile")
    error: str | None = Field(description="Why it failed, or what input it needs")
    patient: str | None
    uploaded_at: datetime
    finding: str | None = Field(description="within_limits, outside_limits or needs_review")
    summary: str | None
    urgent: bool = Field(
        description="The result is urgent, or the QTc has risen by an urgent amount"
    )
    qtc_ms: float | None
    signed: bool
    priority: Priority | None
    acquired_at: datetime | None
    qtc_change: QtcChange
    unacknowledged_alarm: bool
    ever_signed: bool = Field(description="If it is not `signed` too, it is being amended")
    report_outdated: bool = Field(description="Later facts differ from those that were signed")


class AlarmRow(Schema):
    text: str
    raised_at: datetime
    acknowledged_by: str | None
    acknowledged_at: datetime | None
    note: str | None
    ended_at: datetime | None
    ended_when: str | None = Field(description="Such as: another ECG was deleted")


class RecordingDetail(RecordingRow):
    alarms: list[AlarmRow] = Field(description="Those that have ended too")
    options: dict[str, Any]
    needs: list[str] = Field(description="With needs_input: the options to give")
    choices: dict[str, list[str]] = Field(description="The valid answers, where there are few")
    result: Result | None = Field(description="Of the last good run, with its corrections")
    corrections_left_behind: list[str] = Field(description="They do not apply to the new run")
    same_file_as: list[UUID] = Field(description="Other recordings made from the same file")
    patient_warnings: list[str] = Field(description="Signs that its patient's ECGs are mixed up")


class SkippedFile(Schema):
    name: str
    reason: str


class AcceptedRecording(RecordingDetail):
    duplicate: bool = Field(description="The team had these bytes, with these settings or read")
    skipped: list[SkippedFile]


class RecordingPage(Page):
    recordings: list[RecordingRow]


class BatchRow(Schema):
    id: UUID
    name: str
    created_at: datetime


class BatchPage(Page):
    batches: list[BatchRow]


class BatchDetail(BatchRow, RecordingPage):
    counts: dict[State, int]
    qtc_over_ms: dict[str, int] = Field(description="Recordings above 450, 480 and 500 ms")
    skipped: list[SkippedFile]
    reports_zip: State | None = Field(description="The state of the ZIP of PDFs, once asked for")


class Limits(Schema):
    max_upload_mb: int
    max_batch_files: int


def recording_row(recording: Recording) -> dict[str, Any]:
    return {
        "id": recording.pk,
        "name": recording.name,
        "state": recording.attempt.state,
        "error": recording.attempt.error or None,
        "patient": recording.patient.identifier if recording.patient else None,
        "uploaded_at": recording.uploaded_at,
        "finding": recording.finding or None,
        "summary": recording.summary or None,
        "urgent": recording.urgent,
        "qtc_ms": recording.qtc_ms,
        "signed": recording.signed,
        "priority": recording.priority or None,
        "acquired_at": recording.acquired_at,
        "qtc_change": {
            "from_baseline_ms": recording.qtc_from_baseline_ms,
            "from_previous_ms": recording.qtc_from_previous_ms,
            "order_known": recording.qtc_order_known,
            "differences": recording.qtc_differences,
        },
        "unacknowledged_alarm": recording.alarmed,
        "ever_signed": recording.ever_signed,
        "report_outdated": recording.outdated,
    }


def recording_detail(recording: Recording) -> dict[str, Any]:
    attempt, result = recording.attempt, recording.result
    question = attempt.question or {}
    return recording_row(recording) | {
        "alarms": list(map(_alarm_row, recording.alarms.select_related("acknowledgement__by"))),
        "options": attempt.options,
        "needs": question.get("options", []),
        "choices": question.get("choices", {}),
        "same_file_as": [other.pk for other in copies_of(recording)],
        "patient_warnings": history_of(recording.patient_id).mismatches
        if recording.patient_id
        else [],
        "result": result.to_dict() if result else None,
        "corrections_left_behind": (attempt if attempt.pending else recording.analysis).left_behind,
    }


def _alarm_row(alarm: Alarm) -> dict[str, Any]:
    seen = alarm.acknowledgement
    return {
        "text": alarm.text,
        "raised_at": alarm.raised_at,
        "acknowledged_by": seen.by.display_name if seen else None,
        "acknowledged_at": seen.at if seen else None,
        "note": seen.note if seen else None,
        "ended_at": alarm.ended_at,
        "ended_when": alarm.ended_when or None,
    }


def batch_row(batch: Batch) -> dict[str, Any]:
    return {"id": batch.pk, "name": batch.name, "created_at": batch.created_at}
