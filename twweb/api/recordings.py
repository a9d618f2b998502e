from datetime import date
from typing import Any, Literal
from uuid import UUID

from django.http import HttpResponseBase
from ninja import Field, Query, Router, Status
from ninja.errors import HttpError

from detection import InputError
from detection.result import Priority
from twweb.accounts import audit
from twweb.accounts.access import MemberRequest
from twweb.api import cursors, schemas
from twweb.api.bodies import (
    RECORDING_FIELDS,
    check_fields,
    file_response_docs,
    options_docs,
    read_options,
    responses,
    upload_docs,
)
from twweb.deleting import rows as deleting
from twweb.jobs.models import State
from twweb.recordings import runs
from twweb.recordings.access import get_recording
from twweb.recordings.models import Recording
from twweb.recordings.worklist import WorklistForm
from twweb.reports.downloads import beats_csv_response, pdf_response
from twweb.uploading.admitting import admit_one
from twweb.uploading.batching import sort_delivery
from twweb.uploading.receiving import receive

router = Router(tags=["recordings"])


class RecordingQuery(schemas.Paging):
    q: str | None = None
    state: State | Literal["signed", "unsigned", "amending"] | None = None
    priority: Priority | Literal["alarm"] | None = None
    finding: Literal["urgent", "needs_review", "outside_limits", "within_limits"] | None = None
    batch: UUID | None = None
    since: date | None = None
    until: date | None = None
    order: Literal["worklist", "uploaded"] = "worklist"
    after: str | None = Field(None, description="The `next_after` of the page before")


class RecordingPage(schemas.RecordingPage):
    next_after: str | None = Field(description="In the order of upload: where the next page starts")


@router.get("", response=responses(200, RecordingPage))
def list_recordings(request: MemberRequest, query: Query[RecordingQuery]) -> dict[str, Any]:
    """`q` searches file names and patients.

    The worklist's order shifts as results arrive. To get every row once, ask for `order=uploaded`
    and follow `next_after`.
    """
    form = WorklistForm(request.user, query.model_dump(mode="json"))
    if not form.is_valid():
        raise InputError(" ".join(f"{name}: {faults[0]}" for name, faults in form.errors.items()))
    found, is_stable = form.recordings(), query.order == "uploaded" or bool(query.after)
    if is_stable:
        found = cursors.in_upload_order(found, query.after)
    page, paging = list(found[query.rows]), query.describe(found.count())
    return paging | {
        "recordings": [schemas.recording_row(recording) for recording in page],
        "next_after": cursors.cursor_of(page[-1])
        if is_stable and page and paging["next_page"]
        else None,
    }


@router.post(
    "",
    response=responses(202, schemas.AcceptedRecording),
    openapi_extra=upload_docs(RECORDING_FIELDS),
)
def upload_recording(request: MemberRequest) -> Status[dict[str, Any]]:
    """One recording, with its side files."""
    with receive(request) as received:
        check_fields(request, received.fields, RECORDING_FIELDS)
        check_fields(request, received.files, ["files"])
        delivery = sort_delivery(received)
        submissions = delivery.submissions
        if len(submissions) > 1:
            names = ", ".join(submission.name for submission in submissions[:3])
            raise InputError(
                f"These files are {len(submissions)} recordings ({names}). "
                "Send them one at a time, or to /api/v1/batches."
            )
        admitted = admit_one(request.user, submissions[0])
    detail = schemas.recording_detail(admitted.recording)
    return Status(202, detail | {"duplicate": not admitted.is_new, "skipped": delivery.skipped})


@router.get("/{recording_id}", response=responses(200, schemas.RecordingDetail))
def show_recording(request: MemberRequest, recording_id: UUID) -> dict[str, Any]:
    """The state of its latest attempt, and the result of its last good run."""
    recording = get_recording(request.user, recording_id)
    if recording.analysis.state == State.DONE:
        audit.record(request.user, "viewed", recording, "through the API")
    return schemas.recording_detail(recording)


@router.delete("/{recording_id}", response=responses(204, None))
def delete_recording(request: MemberRequest, recording_id: UUID) -> Status[None]:
    """With all its files. For clinicians and admins; once it was signed, for admins only."""
    deleting.delete_recording(request.user, get_recording(request.user, recording_id))
    return Status(204, None)


@router.post(
    "/{recording_id}/analyses",
    response=responses(202, schemas.RecordingDetail),
    openapi_extra=options_docs(),
)
def run_again(request: MemberRequest, recording_id: UUID) -> Status[dict[str, Any]]:
    """Also answers `needs_input`. An option that is left out stays; an empty one is cleared."""
    recording = get_recording(request.user, recording_id)
    runs.run_again(request.user, recording, read_options(request))
    return Status(202, schemas.recording_detail(get_recording(request.user, recording_id)))


@router.get(
    "/{recording_id}/report.pdf",
    response=responses(200, None),
    openapi_extra=file_response_docs("application/pdf"),
)
def report_pdf(request: MemberRequest, recording_id: UUID) -> HttpResponseBase:
    return pdf_response(request.user, _finished(request, recording_id))


@router.get(
    "/{recording_id}/beats.csv",
    response=responses(200, None),
    openapi_extra=file_response_docs("text/csv"),
)
def beats_csv(request: MemberRequest, recording_id: UUID) -> HttpResponseBase:
    return beats_csv_response(request.user, _finished(request, recording_id))


def _finished(request: MemberRequest, recording_id: UUID) -> Recording:
    recording = get_recording(request.user, recording_id)
    if (state := recording.analysis.state) != State.DONE:
        raise HttpError(409, f"The recording has no result: its state is {state}.")
    return recording
