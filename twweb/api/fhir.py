from uuid import UUID

from django.http import HttpResponseBase
from ninja import Router
from ninja.errors import HttpError

from twweb.accounts.access import MemberRequest
from twweb.api.bodies import responses
from twweb.delivery.downloads import fhir_response
from twweb.delivery.fhir import CONTENT_TYPE
from twweb.recordings.access import get_recording

router = Router(tags=["recordings"])
BUNDLE = {"description": "OK", "content": {CONTENT_TYPE: {"schema": {"type": "object"}}}}


@router.get(
    "/{recording_id}/fhir",
    response=responses(200, None),
    openapi_extra={"responses": {200: BUNDLE}},
)
def fhir_bundle(request: MemberRequest, recording_id: UUID) -> HttpResponseBase:
    """A FHIR R4 Bundle: a DiagnosticReport with the PDF, its Observations and the Patient."""
    recording = get_recording(request.user, recording_id)
    if not recording.result:
        raise HttpError(
            409, f"The recording has no result: its state is {recording.attempt.state}."
        )
    return fhir_response(request.user, recording)
