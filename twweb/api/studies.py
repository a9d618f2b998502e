from dataclasses import dataclass
from typing import Any, Literal
from uuid import UUID

from django.http import HttpResponseBase
from ninja import Field, Query, Router, Schema
from ninja.errors import HttpError

from twweb.accounts import audit
from twweb.accounts.access import MemberRequest
from twweb.api.bodies import file_response_docs, responses
from twweb.batches.access import get_batch
from twweb.batches.models import Batch
from twweb.studies import downloads, wording
from twweb.studies.analysis import Results, Study, study_of
from twweb.studies.choices import Choices

router = Router(tags=["studies"])
FILE = responses(200, None)
NO_STUDY = (
    "This batch is no study. Send it with a manifest that has the columns subject, treatment and "
    "nominal_time."
)


class StudyQuery(Schema):
    formula: Literal["fridericia", "bazett", "framingham", "hodges"] = "fridericia"
    placebo: str = Field("", description="A treatment. By default, the one named placebo")
    ecgs: Literal["all", "undoubted", "signed"] = "all"


@dataclass(frozen=True)
class StudyDetail(Results):
    cautions: list[str]
    limits: str


@router.get("/{batch_id}/study", response=responses(200, StudyDetail))
def show_study(request: MemberRequest, batch_id: UUID, query: Query[StudyQuery]) -> dict[str, Any]:
    """The tables of ICH E14, from the results as they are now. Intervals are two-sided, 90 %."""
    batch, study = _study(request, batch_id, query)
    audit.record(request.user, "viewed", batch, "study, through the API")
    return vars(study.results) | {"cautions": wording.cautions(study), "limits": wording.LIMITS}


@router.get("/{batch_id}/study.csv", response=FILE, openapi_extra=file_response_docs("text/csv"))
def study_csv(request: MemberRequest, batch_id: UUID, query: Query[StudyQuery]) -> HttpResponseBase:
    """One row for each number of the tables."""
    return downloads.tables_response(request.user, *_study(request, batch_id, query))


@router.get(
    "/{batch_id}/study-ecgs.csv", response=FILE, openapi_extra=file_response_docs("text/csv")
)
def study_ecgs_csv(
    request: MemberRequest, batch_id: UUID, query: Query[StudyQuery]
) -> HttpResponseBase:
    """One row for each ECG, with how it was used or why it was not."""
    return downloads.ecgs_response(request.user, *_study(request, batch_id, query))


@router.get(
    "/{batch_id}/study.pdf", response=FILE, openapi_extra=file_response_docs("application/pdf")
)
def study_pdf(request: MemberRequest, batch_id: UUID, query: Query[StudyQuery]) -> HttpResponseBase:
    return downloads.pdf_response(request.user, *_study(request, batch_id, query))


def _study(request: MemberRequest, batch_id: UUID, query: StudyQuery) -> tuple[Batch, Study]:
    batch = get_batch(request.user, batch_id)
    if not batch.is_study:
        raise HttpError(409, NO_STUDY)
    return batch, study_of(batch, Choices.parse(query.model_dump()))
