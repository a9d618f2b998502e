"""The files of a study. Its page and the API both send these, so both audit."""

import math
from collections.abc import Iterator

from django.http import HttpResponseBase
from django.utils import timezone

from twweb.accounts import audit
from twweb.accounts.models import User
from twweb.batches.models import STUDY_FIELDS, Batch
from twweb.rendering.tables import Cell, csv_text
from twweb.reports.downloads import PDF
from twweb.reports.responses import CSV, download
from twweb.studies import wording
from twweb.studies.analysis import Results, Study
from twweb.studies.estimates import Estimate
from twweb.studies.pdf import study_pdf
from twweb.studies.schedule import hours_of

TABLE_COLUMNS = (
    *("measure", "treatment", "visit", "hours", "subject", "detail"),
    *("value", "low_90", "high_90", "subjects"),
)
ECG_COLUMNS = (
    *("file", "recording", *STUDY_FIELDS, "state", "use", "qt_ms", "rr_ms"),
    *("qtc_formula", "qtc_ms", "doubt", "urgent", "corrected", "signed", "hours"),
)
Row = dict[str, Cell]


def pdf_response(user: User, batch: Batch, study: Study) -> HttpResponseBase:
    as_of = f"{timezone.localtime():%d %b %Y %H:%M %Z}"
    content = study_pdf(study, batch.name, as_of, batch.team.paper)
    audit.record(user, "exported", batch, "study PDF")
    return download(content, f"{batch.name}-study.pdf", PDF)


def tables_response(user: User, batch: Batch, study: Study) -> HttpResponseBase:
    """Every number of the tables, one a row, and then the words that go with them."""
    results = study.results
    notes = [wording.method(results), *wording.cautions(study), wording.LIMITS]
    rows: list[Row] = [*_time_rows(results), *_count_rows(results), *_other_rows(results)]
    rows += [{"measure": "note", "detail": note} for note in notes]
    cells = ([_rounded(row.get(column)) for column in TABLE_COLUMNS] for row in rows)
    audit.record(user, "exported", batch, "study CSV")
    return download(csv_text([TABLE_COLUMNS, *cells]), f"{batch.name}-study.csv", CSV)


def ecgs_response(user: User, batch: Batch, study: Study) -> HttpResponseBase:
    rows: list[list[Cell]] = [
        [
            *(ecg.name, str(ecg.recording_id), *(getattr(ecg, name) for name in STUDY_FIELDS)),
            *(ecg.state, use, ecg.qt_ms, _rounded(ecg.rr_ms)),
            *(study.choices.formula, ecg.qtcs_ms.get(study.choices.qtc_name)),
            *(ecg.doubt, ecg.urgent, ecg.corrected, ecg.signed, _hours(ecg.nominal_time)),
        ]
        for ecg, use in study.uses.items()
    ]
    audit.record(user, "exported", batch, "study CSV of ECGs")
    return download(csv_text([ECG_COLUMNS, *rows]), f"{batch.name}-study-ecgs.csv", CSV)


def _hours(nominal_time: str) -> float | None:
    try:
        return hours_of(nominal_time)
    except ValueError:
        return None


def _time_rows(results: Results) -> Iterator[Row]:
    designs = {row.treatment: row.compared_with_placebo for row in results.treatments}
    for row in results.time_points:
        place: Row = {"treatment": row.treatment, "visit": row.visit, "hours": row.hours}
        yield place | {"measure": "qtc_ms", "value": row.qtc_ms, "subjects": row.subjects}
        yield place | _estimate("change_ms", row.change_ms)
        if design := designs[row.treatment]:
            corrected = _estimate("placebo_corrected_ms", row.placebo_corrected_ms)
            yield place | corrected | {"detail": design}
            yield place | {"measure": "placebo_subjects", "value": row.placebo_subjects}
        for name in ("heart_rate_change_bpm", "ecgs", "ecgs_left_out", "ecgs_in_doubt"):
            yield place | {"measure": name, "value": getattr(row, name)}


def _count_rows(results: Results) -> Iterator[Row]:
    for row in results.treatments:
        counts = [
            ("subjects_measured", row.measured, row.subjects),
            ("baseline_ms", row.baseline_ms, row.with_baseline),
            *((f"qtc_over_{ms}_ms", n, row.measured) for ms, n in row.qtc_over_ms.items()),
            *((f"rise_over_{ms}_ms", n, row.with_baseline) for ms, n in row.rise_over_ms.items()),
            *((f"ctcae_grade_{grade}", n, row.measured) for grade, n in row.ctcae_grade.items()),
        ]
        for measure, value, out_of in counts:
            place: Row = {"measure": measure, "treatment": row.treatment, "subjects": out_of}
            yield place | {"value": value if out_of else None}


def _other_rows(results: Results) -> Iterator[Row]:
    for row in results.subjects:
        for name in ("longest_qtc_ms", "largest_rise_ms", "ctcae_grade"):
            place: Row = {"treatment": row.treatment, "subject": row.subject}
            yield place | {"measure": name, "value": getattr(row, name)}
    for formula, slope in results.qtc_slope_ms_per_s.items():
        yield _estimate("qtc_slope_ms_per_s", slope) | {"detail": formula}
    for use, count in results.ecgs.by_use.items():
        yield {"measure": "ecgs_by_use", "detail": use, "value": count}
    for name in ("used", "in_doubt", "unsigned", "corrected"):
        yield {"measure": "ecgs_in_tables", "detail": name, "value": getattr(results.ecgs, name)}


def _estimate(measure: str, one: Estimate | None) -> Row:
    if not one:
        return {"measure": measure, "subjects": 0}
    return {
        "measure": measure,
        "value": one.value,
        "low_90": one.low,
        "high_90": one.high,
        "subjects": one.subjects,
    }


def _rounded(cell: Cell) -> Cell:
    if isinstance(cell, float):
        return None if math.isnan(cell) else round(cell, 2) + 0.0  # no minus before a zero
    return cell
