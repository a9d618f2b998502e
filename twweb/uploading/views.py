"""The upload pages, and where their files arrive."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_GET, require_POST

from detection.options import Options
from twweb.accounts.access import MemberRequest
from twweb.recordings.forms import SettingsForm
from twweb.store.scratch import scratch_folder
from twweb.uploading.admitting import admit_one
from twweb.uploading.batching import Delivery, create_batch, sort_delivery
from twweb.uploading.grouping import sort_files
from twweb.uploading.receiving import Received, upload_view
from twweb.uploading.sample import sample_files
from twweb.uploading.spooling import write_upload

SKIPPED_SHOWN = 3


@require_GET
def upload_page(request: MemberRequest) -> HttpResponse:
    return render(request, "uploading/one.html", _page_context())


def _page_context() -> dict[str, Any]:
    return {
        "form": SettingsForm(),
        "max_upload_mb": settings.MAX_UPLOAD_MB,
        "max_files": settings.MAX_BATCH_FILES,
    }


@require_POST
def sample(request: MemberRequest) -> HttpResponse:
    with scratch_folder() as folder:
        files = [write_upload(folder, name, [data]) for name, data in sample_files().items()]
        (submission,), _ = sort_files(files, Options())
        return redirect(admit_one(request.user, submission).recording)


@require_GET
def batch_page(request: MemberRequest) -> HttpResponse:
    return render(request, "uploading/batch.html", _page_context())


@upload_view
def receive_batch(request: MemberRequest, received: Received) -> str:
    return _start_batch(request, sort_delivery(received))


@upload_view
def receive_any(request: MemberRequest, received: Received) -> str:
    """One recording opens by itself. Several become a batch."""
    delivery = sort_delivery(received)
    if len(delivery.submissions) > 1:
        return _start_batch(request, delivery)
    admitted = admit_one(request.user, delivery.submissions[0])
    for item in delivery.skipped[:SKIPPED_SHOWN]:
        messages.info(request, f"Skipped {item.name}. {item.reason}")
    if not admitted.is_new:
        messages.info(
            request, "The same file is already here. This is your team's recording of it."
        )
    return admitted.recording.get_absolute_url()


def _start_batch(request: MemberRequest, delivery: Delivery) -> str:
    batch, is_new = create_batch(request.user, delivery)
    if not is_new:
        messages.info(request, "Your team already had this batch, with the same settings.")
    return batch.get_absolute_url()
