"""Where the pages' "Delete for good" buttons lead."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from twweb.accounts.access import MemberRequest
from twweb.deleting.rows import delete_recording
from twweb.recordings.access import get_recording


@require_POST
def recording(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    doomed = get_recording(request.user, recording_id)
    delete_recording(request.user, doomed)
    messages.success(request, f"{doomed.name} and its files were deleted.")
    return redirect("recordings:worklist")
