"""The FHIR Bundle of a recording, for the page and the API alike."""

import json

from django.http import HttpResponseBase

from twweb.accounts import audit
from twweb.accounts.models import User
from twweb.delivery import fhir
from twweb.delivery.statement import Statement, context_of
from twweb.recordings.models import Recording
from twweb.rendering.names import safe_stem
from twweb.reports.downloads import pdf_bytes
from twweb.reports.responses import download
from twweb.reports.signing import report_in_force


def fhir_response(user: User, recording: Recording) -> HttpResponseBase:
    result = recording.result
    assert result
    statement = Statement(
        recording_id=recording.pk,
        team=recording.team.name,
        context=context_of(recording),
        result=result,
        report=report_in_force(recording),
        pdf=pdf_bytes(recording),
        is_outdated=recording.outdated,
    )
    content = json.dumps(fhir.collection(statement), indent=2, allow_nan=False)
    audit.record(user, "exported", recording, "FHIR")
    return download(content, f"{safe_stem(recording.name)}.fhir.json", fhir.CONTENT_TYPE)
