"""What holds for every request."""

from collections.abc import Callable
from http import HTTPStatus
from time import time
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.contrib.auth import middleware as auth_middleware
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils.functional import SimpleLazyObject
from django.utils.http import url_has_allowed_host_and_scheme

from twweb.accounts.errors import is_api, refusal
from twweb.accounts.second_factor import gate

View = Callable[[HttpRequest], HttpResponse]

RENEWALS_PER_IDLE_TIME = 30  # each is a write to the database
API_DETAILS = {
    HTTPStatus.NOT_FOUND: "There is nothing at this address.",
    HTTPStatus.METHOD_NOT_ALLOWED: "This address does not take that method.",
    HTTPStatus.INTERNAL_SERVER_ERROR: "The server failed. Try again, or tell its administrator.",
}


def protective_headers(get_response: View) -> View:
    """Static files are answered before this, and are all that a browser may keep."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response["Content-Security-Policy"] = settings.CONTENT_SECURITY_POLICY
        response["Cache-Control"] = "no-store"
        return response

    return middleware


def json_api_errors(get_response: View) -> View:
    """Django's own errors are pages, even under the API's addresses."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        failed = response.status_code >= HTTPStatus.BAD_REQUEST
        if not (failed and is_api(request)) or "json" in response.get("Content-Type", ""):
            return response
        status = HTTPStatus(response.status_code)
        replacement = refusal(request, status, API_DETAILS.get(status, f"{status.phrase}."))
        response.content = replacement.content  # the other headers, such as Allow, stay
        response["Content-Type"] = replacement["Content-Type"]
        return response

    return middleware


def renew_active_sessions(get_response: View) -> View:
    """A session ends SESSION_COOKIE_AGE after it was last saved. Polling does not renew it."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        session = request.session
        if session.accessed and "X-Background" not in request.headers and SESSION_KEY in session:
            period = int(time() * RENEWALS_PER_IDLE_TIME / settings.SESSION_COOKIE_AGE)
            if session.get("active_in_period") != period:
                session["active_in_period"] = period
        return response

    return middleware


class AuthenticationMiddleware(auth_middleware.AuthenticationMiddleware):
    def process_request(self, request: HttpRequest) -> None:
        """Whichever way someone came in, they are nobody while they owe a second factor."""
        request.user = SimpleLazyObject(lambda: gate.admitted_user(request))  # type: ignore[assignment]


class LoginRequiredMiddleware(auth_middleware.LoginRequiredMiddleware):
    def process_view(self, request: HttpRequest, view_func: Any, *arguments: Any) -> Any:
        to_sign_in = super().process_view(request, view_func, *arguments)
        if to_sign_in and (member := gate.held_user(request)):
            return gate.turn_aside(request, member, view_func)
        return to_sign_in

    def handle_no_permission(self, request: HttpRequest, view_func: Any) -> HttpResponseRedirect:
        """A form cannot be sent again after signing in, so go back to the page that held it."""
        if request.method in ("GET", "HEAD"):
            return redirect_to_login(request.get_full_path())
        referrer = request.headers.get("Referer")
        ours = url_has_allowed_host_and_scheme(referrer, request.get_host())
        return redirect_to_login(str(urlsplit(referrer).path) if ours else "/")
