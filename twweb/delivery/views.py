from uuid import UUID

from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_POST

from twweb.accounts.access import MemberRequest
from twweb.delivery import queueing
from twweb.delivery.downloads import fhir_response
from twweb.delivery.models import for_display, is_failing
from twweb.jobs.models import PENDING_STATES
from twweb.recordings.access import get_finished_recording, get_recording

DELIVERIES_PER_PAGE = 50


@require_GET
def fhir(request: MemberRequest, recording_id: UUID) -> HttpResponseBase:
    return fhir_response(request.user, get_finished_recording(request.user, recording_id))


@require_GET
def unsent(request: MemberRequest) -> HttpResponse:
    team = request.user.team
    deliveries = queueing.unsent(team).filter(Q(state__in=PENDING_STATES) | is_failing())
    rows = for_display(deliveries).order_by("created_at", "pk")
    page = Paginator(rows, DELIVERIES_PER_PAGE).get_page(request.GET.get("page"))
    context = {"page": page, "destinations": queueing.destinations_of(team)}
    return render(request, "delivery/unsent.html", context)


@require_POST
def act(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    recording = get_recording(request.user, recording_id)
    action = queueing.dismiss if "dismiss" in request.POST else queueing.try_again
    action(request.user, recording)
    return redirect("delivery:unsent") if "listed" in request.POST else redirect(recording)
