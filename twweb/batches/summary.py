"""A batch at a glance: its counts, its CSV and its QTc histogram."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db.models import Count, Q, QuerySet
from django.http import HttpResponseBase
from django.utils import timezone

from twweb.accounts import audit
from twweb.accounts.models import User
from twweb.batches.models import Batch, Entry
from twweb.jobs.models import State
from twweb.recordings.models import Recording
from twweb.rendering.plotting import ACCENT, CAUTION, DANGER, figure_json, new_figure
from twweb.rendering.tables import Cell, csv_text, summary_header
from twweb.reports.downloads import stored_summary_row
from twweb.reports.models import SignedReport
from twweb.reports.responses import CSV, download

QTC_THRESHOLDS_MS = (450, 480, 500)  # ICH E14 counts the recordings above each
BIN_MS = 10
HISTOGRAM_HEIGHT_PX = 220
ROWS_PER_QUERY = 200
READING_COLUMNS = (
    *("recording", "acquired_at", "qtc_from_baseline_ms", "qtc_from_previous_ms"),
    *("qtc_order_known", "signed_by", "signed_at", "comment", "report_outdated"),
)


def state_counts(batch: Batch) -> dict[str, int]:
    found = batch.entries.values_list("recording__attempt__state").annotate(Count("pk"))
    return dict.fromkeys(State.values, 0) | dict(found)


def qtc_counts(batch: Batch) -> dict[str, int]:
    """How many recordings have a QTc above each threshold."""
    return batch.entries.aggregate(
        **{str(ms): Count("pk", filter=Q(recording__qtc_ms__gt=ms)) for ms in QTC_THRESHOLDS_MS}
    )


def full_entries(entries: QuerySet[Entry]) -> Iterator[Entry]:
    """By name and with their results, a few at a time. No query stays open in between."""
    keys = list(entries.order_by("name", "pk").values_list("pk", flat=True))
    for start in range(0, len(keys), ROWS_PER_QUERY):
        chunk = Entry.objects.filter(pk__in=keys[start : start + ROWS_PER_QUERY])
        related = ("recording__analysis", "recording__attempt", "recording__patient")
        yield from chunk.select_related(*related).order_by("name", "pk")


def summary_csv(batch: Batch) -> str:
    reports = SignedReport.objects.filter(recording__in=batch.entries.values("recording"))
    latest = {report.analysis_id: report for report in reports.defer("result").order_by("version")}
    rows = (
        stored_summary_row(entry.name, entry.recording)
        + _reading_cells(entry.recording, latest.get(entry.recording.analysis_id))
        for entry in full_entries(batch.entries.all())
    )
    return csv_text([[*summary_header(), *READING_COLUMNS], *rows])


def _reading_cells(recording: Recording, report: SignedReport | None) -> list[Cell]:
    """A signature counts only while the recording is as it was signed."""
    changes_ms = [recording.qtc_from_baseline_ms, recording.qtc_from_previous_ms]
    order_known = None if changes_ms == [None, None] else recording.qtc_order_known
    signature: list[Cell] = [None] * 4
    if report and recording.signed:
        signature = [
            report.signer_name,
            _time(report.signed_at),
            report.comment,
            recording.outdated,
        ]
    acquired_at = recording.acquired_typed or _time(recording.acquired_at)
    return [str(recording.pk), acquired_at, *changes_ms, order_known, *signature]


def _time(moment: datetime | None) -> str | None:
    return timezone.localtime(moment).isoformat(timespec="seconds") if moment else None


def summary_csv_response(user: User, batch: Batch) -> HttpResponseBase:
    audit.record(user, "exported", batch, "summary CSV")
    return download(summary_csv(batch), f"{batch.name}-summary.csv", CSV)


def qtc_histogram(batch: Batch) -> dict[str, Any] | None:
    values_ms = [ms for ms in batch.entries.values_list("recording__qtc_ms", flat=True) if ms]
    if not values_ms:
        return None
    figure = new_figure(HISTOGRAM_HEIGHT_PX, "QTc (ms)", "Recordings")
    bins = {"start": 0, "size": BIN_MS}
    figure.add_histogram(x=values_ms, xbins=bins, marker_color=ACCENT, name="")
    for threshold_ms, colour in zip(QTC_THRESHOLDS_MS, (CAUTION, CAUTION, DANGER), strict=True):
        line = {"color": colour, "dash": "dash", "width": 1.5}
        figure.add_shape(
            type="line", x0=threshold_ms, x1=threshold_ms, y0=0, y1=1, yref="paper", line=line
        )
        figure.add_annotation(
            x=threshold_ms,
            y=1,
            yref="paper",
            yanchor="bottom",
            text=str(threshold_ms),
            showarrow=False,
        )
    span_ms = [min(340, *values_ms) - 2 * BIN_MS, max(*QTC_THRESHOLDS_MS, *values_ms) + 2 * BIN_MS]
    figure.update_layout(bargap=0.06, xaxis_range=span_ms, dragmode=False)
    return figure_json(figure)
