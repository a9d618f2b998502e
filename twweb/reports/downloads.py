"""Each file that can be had of a recording. Pages and the API both send these, so both audit."""

import json
import posixpath
from typing import cast

from django.http import Http404, HttpResponseBase

from detection import InputError, Result
from detection.measuring.beat_table import BeatTable, beat_table
from twweb import store
from twweb.accounts import audit
from twweb.accounts.models import User
from twweb.recordings.models import Recording
from twweb.recordings.traces import read_survey
from twweb.rendering.annotations import EXTENSION, annotation_bytes
from twweb.rendering.beats import beats_csv
from twweb.rendering.names import safe_stem
from twweb.rendering.tables import Cell, csv_text, summary_header, summary_row
from twweb.rendering.zipping import zip_stream
from twweb.reports.models import SignedReport
from twweb.reports.printing import print_report
from twweb.reports.responses import CSV, download
from twweb.reports.signing import report_in_force
from twweb.review.corrections import corrections_of

PDF = "application/pdf"
BINARY = "application/octet-stream"


def pdf_bytes(recording: Recording) -> bytes:
    """The signed report while the analysis is as it was signed, else an unconfirmed one."""
    signed = report_in_force(recording)
    return store.read_bytes(signed.stored_as) if signed else print_report(recording)


def pdf_response(user: User, recording: Recording) -> HttpResponseBase:
    content = pdf_bytes(recording)
    audit.record(user, "exported", recording, "PDF")
    return download(content, f"{safe_stem(recording.name)}.pdf", PDF)


def signed_pdf_response(user: User, report: SignedReport) -> HttpResponseBase:
    content = store.read_bytes(report.stored_as)
    audit.record(user, "exported", report.recording, f"PDF, signed version {report.version}")
    return download(content, f"{safe_stem(report.recording.name)}-v{report.version}.pdf", PDF)


def beats_csv_response(
    user: User, recording: Recording, lead: str | None = None
) -> HttpResponseBase:
    formula = recording.qtc_formula.lower()
    content = beats_csv(_beat_table(recording, lead), formula)
    audit.record(user, "exported", recording, "beats CSV")
    return download(content, f"{safe_stem(recording.name)}-beats.csv", CSV)


def stored_summary_row(name: str, recording: Recording) -> list[Cell]:
    attempt, patient = recording.attempt, str(recording.patient or "")
    return summary_row(name, attempt.state, recording.result, attempt.error, patient)


def summary_csv_response(user: User, recording: Recording) -> HttpResponseBase:
    row = stored_summary_row(recording.name, recording)
    audit.record(user, "exported", recording, "summary CSV")
    content = csv_text([summary_header(), row])
    return download(content, f"{safe_stem(recording.name)}-summary.csv", CSV)


def json_response(user: User, recording: Recording) -> HttpResponseBase:
    result = cast(Result, recording.result)
    content = json.dumps({"file": recording.name, **result.to_dict()}, indent=2)
    audit.record(user, "exported", recording, "JSON")
    return download(content, f"{safe_stem(recording.name)}.json", "application/json")


def annotations_response(user: User, recording: Recording, lead: str | None) -> HttpResponseBase:
    result, table = recording.analysis.result, _beat_table(recording, lead)
    content = annotation_bytes(table, result.fs, channel=result.leads.index(table.lead))
    audit.record(user, "exported", recording, "WFDB annotations")
    return download(content, f"{safe_stem(recording.name)}.{EXTENSION}", BINARY)


def original_response(user: User, recording: Recording) -> HttpResponseBase:
    files = list(recording.files.order_by("name"))
    audit.record(user, "exported", recording, "original files")
    if len(files) == 1:
        (file,) = files
        response = download(
            store.read_chunks(file.stored_as), posixpath.basename(file.name), BINARY
        )
        response["Content-Length"] = file.size_bytes
        return response
    folder = posixpath.join(posixpath.dirname(recording.name), "")
    archive = zip_stream(
        [(file.name.removeprefix(folder), store.read_chunks(file.stored_as)) for file in files]
    )
    return download(archive, f"{safe_stem(recording.name)}.zip", "application/zip")


def _beat_table(recording: Recording, lead: str | None) -> BeatTable:
    analysis = recording.analysis
    survey, corrections = read_survey(analysis), corrections_of(analysis)
    try:
        return beat_table(survey, corrections, lead, analysis.result.age)
    except InputError as error:
        raise Http404(str(error)) from error
