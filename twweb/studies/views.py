"""The page of a study, and its downloads."""

import functools
from collections.abc import Callable
from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET

from detection import InputError
from twweb.accounts import audit
from twweb.accounts.access import MemberRequest
from twweb.batches.access import get_batch
from twweb.batches.models import Batch
from twweb.studies import downloads, wording
from twweb.studies.analysis import AFTER_DOSE, BASELINE, UNUSED, Study, study_of
from twweb.studies.choices import ECG_CHOICES, FORMULA_CHOICES, Choices
from twweb.studies.design import SCREENING
from twweb.studies.figures import figure
from twweb.studies.plots import plots, unplotted

MOST_LISTED = 200


def study_view(
    view: Callable[[MemberRequest, Batch, Study], HttpResponseBase],
) -> Callable[[MemberRequest, UUID], HttpResponseBase]:
    @require_GET
    @functools.wraps(view)
    def with_study(request: MemberRequest, batch_id: UUID) -> HttpResponseBase:
        batch = get_batch(request.user, batch_id)
        if not batch.is_study:
            return render(request, "studies/none.html", {"batch": batch})
        try:
            study = study_of(batch, Choices.parse(request.GET))
        except InputError as error:
            messages.error(request, str(error))
            return redirect("studies:page", batch.pk)
        return view(request, batch, study)

    return with_study


@study_view
def page(request: MemberRequest, batch: Batch, study: Study) -> HttpResponse:
    audit.record(request.user, "viewed", batch, "study")
    to_check = [
        (ecg, use)
        for ecg, use in study.uses.items()
        if ecg.urgent or ecg.doubt or use not in (BASELINE, AFTER_DOSE, UNUSED, SCREENING)
    ]
    context = {
        "batch": batch,
        "study": study,
        "formulas": FORMULA_CHOICES,
        "ecg_choices": ECG_CHOICES,
        "method": wording.method(study.results),
        "findings": wording.findings(study.results),
        "cautions": wording.cautions(study),
        "tables": wording.tables(study.results),
        "limits": wording.LIMITS,
        "figures": [(f"plot-{n}", plot.title, figure(plot)) for n, plot in enumerate(plots(study))],
        "unplotted": unplotted(study),
        "to_check": sorted(to_check, key=lambda pair: not pair[0].urgent)[:MOST_LISTED],
        "to_check_count": len(to_check),
    }
    return render(request, "studies/page.html", context)


@study_view
def tables_csv(request: MemberRequest, batch: Batch, study: Study) -> HttpResponseBase:
    return downloads.tables_response(request.user, batch, study)


@study_view
def ecgs_csv(request: MemberRequest, batch: Batch, study: Study) -> HttpResponseBase:
    return downloads.ecgs_response(request.user, batch, study)


@study_view
def pdf(request: MemberRequest, batch: Batch, study: Study) -> HttpResponseBase:
    return downloads.pdf_response(request.user, batch, study)
