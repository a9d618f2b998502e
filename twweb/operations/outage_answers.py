"""Answers in plain words when the file store or the database is away, or the disk is full."""

import itertools
import logging
import sys
from http import HTTPStatus

from django.http import (
    HttpRequest,
    HttpResponse,
    HttpResponseBase,
    JsonResponse,
    StreamingHttpResponse,
)
from django.template.loader import render_to_string
from django.views import defaults

from twweb.accounts.errors import is_api
from twweb.accounts.middleware import View
from twweb.store import room
from twweb.store.errors import MissingFileError, Outage, outage_behind

logger = logging.getLogger(__name__)

RETRY_AFTER_S = 10
TRY_AGAIN = "Nothing is wrong with what you sent. Try again in a minute, or tell the administrator."
MAKE_ROOM = "Delete recordings that are no longer needed, or ask the administrator for room."
LOST_HEADING = "A file is missing from the site's file store"
LOST_ADVICE = (
    "Upload the recording again to put it back, and if it was corrected or signed, run it again "
    "from its settings. Or ask the administrator for a backup."
)


class OutageMiddleware:
    def __init__(self, get_response: View) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        room.drop_ballast_if_full()
        response: HttpResponseBase = self.get_response(request)
        if isinstance(response, StreamingHttpResponse):
            try:
                _begin(response)
            except Exception as error:
                if answer := self.process_exception(request, error):
                    return answer
                raise
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return _explain(request, error)


def server_error(request: HttpRequest) -> HttpResponse:
    """Django's handler500, which also gets what other middleware raises."""
    return _explain(request, sys.exception()) or defaults.server_error(request)


def _begin(response: StreamingHttpResponse) -> None:
    """Once a download's headers are sent, an error could only cut the connection."""
    chunks = iter(response)
    response.streaming_content = itertools.chain([next(chunks, b"")], chunks)


def _explain(request: HttpRequest, error: BaseException | None) -> HttpResponse | None:
    if isinstance(error, MissingFileError):
        logger.error("%s. Run twweb verify.", LOST_HEADING)
        return _answer(request, HTTPStatus.GONE, LOST_HEADING, LOST_ADVICE)
    if not (outage := outage_behind(error)):
        return None
    logger.warning("%s (%s).", outage, getattr(error, "strerror", None) or type(error).__name__)
    if outage == Outage.DISK:
        heading = f"{outage}, and nothing was stored"
        return _answer(request, HTTPStatus.INSUFFICIENT_STORAGE, heading, MAKE_ROOM)
    response = _answer(request, HTTPStatus.SERVICE_UNAVAILABLE, outage, TRY_AGAIN)
    response["Retry-After"] = RETRY_AFTER_S
    return response


def _answer(request: HttpRequest, status: HTTPStatus, heading: str, advice: str) -> HttpResponse:
    """The pages' scripts, like the API's clients, do not ask for HTML."""
    if is_api(request) or "text/html" not in request.headers.get("Accept", ""):
        return JsonResponse({"detail": f"{heading}. {advice}"}, status=status)
    page = render_to_string("outage.html", {"heading": heading, "advice": advice})
    return HttpResponse(page, status=status)
