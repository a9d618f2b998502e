"""Where the pages' "Delete for good" buttons lead."""

from uuid import UUID

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from twweb.accounts.access import MemberRequest
from twweb.batches.access import get_batch
from twweb.deleting.rows import Deletion, delete_batch, delete_recording
from twweb.recordings.access import get_recording
from twweb.rendering.wording import count_text
from twweb.review.lists import forget_lists

FILES_FOLLOW = " The sweeper removes the remaining files, as soon as the file store allows."


@require_POST
def recording(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    deletion = delete_recording(request.user, get_recording(request.user, recording_id))
    _report(request, "The recording was deleted.", deletion)
    return redirect("recordings:worklist")


@require_POST
def batch(request: MemberRequest, batch_id: UUID) -> HttpResponse:
    deletion = delete_batch(request.user, get_batch(request.user, batch_id))
    count = count_text(len(deletion.recording_ids), "recording")
    _report(request, f"The batch was deleted, with {count}.", deletion)
    return redirect("batches:list")


def _report(request: MemberRequest, outcome: str, deletion: Deletion) -> None:
    """It names nobody, as a message may be kept in the session's row."""
    forget_lists(request.session, deletion.recording_ids)  # or saving it would bring them back
    if deletion.files_gone:
        messages.success(request, outcome)
    else:
        messages.warning(request, outcome + FILES_FOLLOW)
