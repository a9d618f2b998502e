from typing import Any, Literal
from uuid import UUID

from django.http import HttpResponseBase
from ninja import Field, Query, Router, Status

from detection.result import Priority
from twweb.accounts.access import MemberRequest
from twweb.api import schemas
from twweb.api.bodies import (
    BATCH_FIELDS,
    check_fields,
    file_response_docs,
    options_docs,
    read_options,
    responses,
    upload_docs,
)
from twweb.batches import actions, export, listing, summary
from twweb.batches.access import get_batch, team_batches
from twweb.batches.models import Batch
from twweb.deleting import rows as deleting
from twweb.uploading.batching import create_batch, sort_delivery
from twweb.uploading.receiving import receive

router = Router(tags=["batches"])


class BatchQuery(schemas.Paging):
    priority: Priority | Literal["no_result"] | None = None
    rise: Literal["30", "60", "unknown"] | None = Field(
        default=None, description="At least so many ms"
    )
    signed: Literal["true", "false"] | None = None


class BatchDetail(schemas.BatchDetail):
    counts_by: dict[str, dict[str, int]] = Field(description="For each value of each filter")
    is_study: bool


ACCEPTED = responses(202, BatchDetail)
Accepted = Status[dict[str, Any]]


@router.get("", response=responses(200, schemas.BatchPage))
def list_batches(request: MemberRequest, paging: Query[schemas.Paging]) -> dict[str, Any]:
    """Newest first."""
    batches = team_batches(request.user)
    rows = [schemas.batch_row(batch) for batch in batches[paging.rows]]
    return paging.describe(batches.count()) | {"batches": rows}


@router.post("", response=ACCEPTED, openapi_extra=upload_docs(BATCH_FIELDS))
def upload_batch(request: MemberRequest) -> Accepted:
    """Many files, or ZIPs. A file name may hold folders. Sending it again gives the same batch."""
    with receive(request) as received:
        check_fields(request, received.fields, BATCH_FIELDS)
        check_fields(request, received.files, ["files", "manifest"])
        batch, _ = create_batch(request.user, sort_delivery(received))
    return _accepted(batch)


@router.get("/{batch_id}", response=responses(200, BatchDetail))
def show_batch(request: MemberRequest, batch_id: UUID, query: Query[BatchQuery]) -> dict[str, Any]:
    """The counts of the whole batch, and a page of its recordings by name."""
    return _detail(get_batch(request.user, batch_id), query)


@router.delete("/{batch_id}", response=responses(204, None))
def delete_batch(request: MemberRequest, batch_id: UUID) -> Status[None]:
    """With the recordings that are in no other batch and were not also uploaded by themselves.

    For clinicians and admins; once one of those recordings was signed, for admins only.
    """
    deleting.delete_batch(request.user, get_batch(request.user, batch_id))
    return Status(204, None)


@router.get(
    "/{batch_id}/summary.csv",
    response=responses(200, None),
    openapi_extra=file_response_docs("text/csv"),
)
def summary_csv(request: MemberRequest, batch_id: UUID) -> HttpResponseBase:
    """One row a recording, failed ones included."""
    return summary.summary_csv_response(request.user, get_batch(request.user, batch_id))


@router.post("/{batch_id}/answer", response=ACCEPTED, openapi_extra=options_docs())
def answer_batch(request: MemberRequest, batch_id: UUID) -> Accepted:
    """Give options to all its recordings that need input."""
    batch = get_batch(request.user, batch_id)
    actions.answer(request.user, batch, read_options(request))
    return _accepted(batch)


@router.post("/{batch_id}/retry", response=ACCEPTED)
def retry_batch(request: MemberRequest, batch_id: UUID) -> Accepted:
    """Queue its failed and cancelled recordings again."""
    batch = get_batch(request.user, batch_id)
    actions.retry(request.user, batch)
    return _accepted(batch)


@router.post("/{batch_id}/cancel", response=ACCEPTED)
def cancel_batch(request: MemberRequest, batch_id: UUID) -> Accepted:
    """Its queued recordings become `failed`. Their files are kept."""
    batch = get_batch(request.user, batch_id)
    actions.cancel(request.user, batch)
    return _accepted(batch)


@router.post("/{batch_id}/reports", response=ACCEPTED)
def build_reports_zip(request: MemberRequest, batch_id: UUID) -> Accepted:
    """Have a worker build the ZIP of PDFs. It is ready when the batch's `reports_zip` is `done`."""
    batch = get_batch(request.user, batch_id)
    export.request_export(batch)
    return _accepted(batch)


@router.get(
    "/{batch_id}/reports.zip",
    response=responses(200, None),
    openapi_extra=file_response_docs("application/zip"),
)
def reports_zip(request: MemberRequest, batch_id: UUID) -> HttpResponseBase:
    return export.export_response(request.user, get_batch(request.user, batch_id))


def _accepted(batch: Batch) -> Accepted:
    return Status(202, _detail(batch, BatchQuery()))


def _detail(batch: Batch, query: BatchQuery) -> dict[str, Any]:
    found = listing.filtered_entries(batch, query.model_dump())
    entries = listing.listed(found)[query.rows]
    latest = export.latest_export(batch)
    return {
        **schemas.batch_row(batch),
        **query.describe(found.count()),
        "counts": summary.state_counts(batch),
        "counts_by": listing.filter_counts(batch),
        "is_study": batch.is_study,
        "qtc_over_ms": summary.qtc_counts(batch),
        "skipped": batch.skipped,
        "reports_zip": latest.state if latest else None,
        "recordings": [schemas.recording_row(e.recording) | {"name": e.name} for e in entries],
    }
