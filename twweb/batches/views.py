"""The pages of batches."""

from typing import Any
from urllib.parse import urlencode
from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Q
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_POST

from detection import InputError
from twweb.accounts import audit
from twweb.accounts.access import MemberRequest
from twweb.batches import actions, export, listing, summary
from twweb.batches.access import get_batch, team_batches
from twweb.batches.models import Batch
from twweb.jobs.models import PENDING_STATES, State
from twweb.recordings.forms import SettingsForm
from twweb.recordings.views import PAGE_SIZE

COLUMNS = {
    "name": "Recording",
    "patient": "Patient",
    "finding": "Finding",
    "rate": "Rate (bpm)",
    "qt": "QT (ms)",
    "qtc": "QTc (ms)",
}
FILTER_LABELS = {"priority": "Priority", "rise": "Rise of the QTc", "signed": "Signature"}


@require_GET
def index(request: MemberRequest) -> HttpResponse:
    page = Paginator(team_batches(request.user), PAGE_SIZE).get_page(request.GET.get("page"))
    state = "entries__recording__attempt__state"
    batches = (
        team_batches(request.user)
        .filter(pk__in=[batch.pk for batch in page])
        .select_related("created_by")
        .annotate(
            total=Count("entries"),
            pending=Count("entries", filter=Q(**{f"{state}__in": PENDING_STATES})),
            needs_input=Count("entries", filter=Q(**{state: State.NEEDS_INPUT})),
            failed=Count("entries", filter=Q(**{state: State.FAILED})),
            urgent=Count("entries", filter=Q(entries__recording__priority="urgent")),
            high=Count("entries", filter=Q(entries__recording__priority="high")),
        )
    )
    return render(request, "batches/index.html", {"page": page, "batches": batches})


@require_GET
def detail(request: MemberRequest, batch_id: UUID) -> HttpResponse:
    batch = get_batch(request.user, batch_id)
    audit.record(request.user, "viewed", batch)
    sort = listing.chosen_sort(request.GET)
    entries = listing.listed(listing.filtered_entries(batch, request.GET), sort)
    answer_form = SettingsForm()
    answer_form.ask_for(["fs"])
    context = _progress_context(batch) | {
        "page": Paginator(entries, PAGE_SIZE).get_page(request.GET.get("page")),
        "columns": [_column(key, sort) for key in COLUMNS],
        "filters": _filters(request, batch),
        "filtered": listing.chosen_filters(request.GET),
        "qtc_counts": summary.qtc_counts(batch),
        "histogram": summary.qtc_histogram(batch),
        "answer_form": answer_form,
    }
    return render(request, "batches/detail.html", context)


def _filters(request: MemberRequest, batch: Batch) -> dict[str, list[dict[str, Any]]]:
    """Each count is a link that sets its filter, or clears it if it is set."""
    counts = listing.filter_counts(batch)

    def link(name: str, value: str, label: str) -> dict[str, Any]:
        chosen = request.GET.get(name) == value
        query = request.GET.dict() | {name: "" if chosen else value, "page": ""}
        address = urlencode({key: text for key, text in query.items() if text})
        return {"label": label, "count": counts[name][value], "chosen": chosen, "query": address}

    return {
        FILTER_LABELS[name]: [link(name, value, label) for value, (label, _) in values.items()]
        for name, values in listing.FILTERS.items()
    }


def _column(key: str, sort: str) -> dict[str, str]:
    order = {key: "ascending", f"-{key}": "descending"}.get(sort, "")
    return {"label": COLUMNS[key], "order": order, "sort": f"-{key}" if sort == key else key}


def _progress_context(batch: Batch) -> dict[str, Any]:
    counts = summary.state_counts(batch)
    pending = sum(counts[state] for state in PENDING_STATES)
    total = sum(counts.values())
    return {
        "batch": batch,
        "counts": counts,
        "total": total,
        "pending": pending,
        "ended": total - pending,
        "export": export.latest_export(batch),
    }


@require_GET
def progress(request: MemberRequest, batch_id: UUID) -> HttpResponse:
    """For static/js/live.js."""
    context = _progress_context(get_batch(request.user, batch_id))
    if not context["pending"] and not (context["export"] and context["export"].pending):
        return HttpResponse(status=204)
    return render(request, "batches/progress.html", context)


@require_POST
def answer(request: MemberRequest, batch_id: UUID) -> HttpResponse:
    batch = get_batch(request.user, batch_id)
    try:
        actions.answer(request.user, batch, request.POST.dict())
    except InputError as error:
        messages.error(request, str(error))
    return redirect(batch)


@require_POST
def retry(request: MemberRequest, batch_id: UUID) -> HttpResponse:
    batch = get_batch(request.user, batch_id)
    actions.retry(request.user, batch)
    return redirect(batch)


@require_POST
def cancel(request: MemberRequest, batch_id: UUID) -> HttpResponse:
    batch = get_batch(request.user, batch_id)
    count = actions.cancel(request.user, batch)
    messages.info(request, f"Cancelled: {count}. The files are kept, and Retry analyses them.")
    return redirect(batch)


@require_GET
def summary_csv(request: MemberRequest, batch_id: UUID) -> HttpResponseBase:
    return summary.summary_csv_response(request.user, get_batch(request.user, batch_id))


@require_POST
def build_zip(request: MemberRequest, batch_id: UUID) -> HttpResponse:
    batch = get_batch(request.user, batch_id)
    export.request_export(batch)
    return redirect(batch)


@require_GET
def reports_zip(request: MemberRequest, batch_id: UUID) -> HttpResponseBase:
    return export.export_response(request.user, get_batch(request.user, batch_id))
