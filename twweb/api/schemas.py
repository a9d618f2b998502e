"""The JSON that the API gives."""

from datetime import datetime
from typing import Annotated, Any
from uuid import UUID

from ninja import Field, Schema

from detection import Result
from twweb.batches.models import Batch
from twweb.jobs.models import State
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


class RecordingRow(Schema):
    id: UUID
    name: str
    state: State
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


class RecordingDetail(RecordingRow):
    options: dict[str, Any]
    needs: list[str] = Field(description="With needs_input: the options to give")
    choices: dict[str, list[str]] = Field(description="The valid answers, where there are few")
    result: Result | None


class SkippedFile(Schema):
    name: str
    reason: str


class AcceptedRecording(RecordingDetail):
    duplicate: bool = Field(description="The team already had these bytes with these settings")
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
        "state": recording.analysis.state,
        "error": recording.analysis.error or None,
        "patient": recording.patient.identifier if recording.patient else None,
        "uploaded_at": recording.uploaded_at,
        "finding": recording.finding or None,
        "summary": recording.summary or None,
        "urgent": recording.any_urgency,
        "qtc_ms": recording.qtc_ms,
        "signed": recording.signed,
    }


def recording_detail(recording: Recording) -> dict[str, Any]:
    analysis = recording.analysis
    question = analysis.question or {}
    return recording_row(recording) | {
        "options": analysis.options,
        "needs": question.get("options", []),
        "choices": question.get("choices", {}),
        "result": analysis.result_json,
    }


def batch_row(batch: Batch) -> dict[str, Any]:
    return {"id": batch.pk, "name": batch.name, "created_at": batch.created_at}
