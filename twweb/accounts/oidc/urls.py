"""The way to the provider and back. None of allauth's own pages is served."""

from allauth.socialaccount.adapter import get_adapter
from allauth.socialaccount.providers.openid_connect import views as allauth_views
from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.urls import path, re_path
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_GET

from twweb.accounts.oidc.adapter import provider_failed
from twweb.accounts.views.entrance import SIGNED_OUT_COOKIE

# The provider is out of reach, or what answers is no provider.
PROVIDER_FAULTS = (OSError, KeyError, ValueError)


@login_not_required
@require_GET  # the Content Security Policy would stop a form that leads to another host
def start(request: HttpRequest) -> HttpResponse:
    provider = get_adapter().get_provider(request, "oidc")
    destination = request.GET.get("next")
    try:
        response: HttpResponse = provider.redirect(
            request,
            "login",
            next_url=destination if url_has_allowed_host_and_scheme(destination, None) else None,
            scope=["openid", *(settings.OIDC_SCOPES or ["profile"])],
            auth_params={"prompt": "login"} if SIGNED_OUT_COOKIE in request.COOKIES else {},
        )
    except PROVIDER_FAULTS as error:
        return provider_failed(request, error)
    return response


@login_not_required
@require_GET
def callback(request: HttpRequest, provider_id: str) -> HttpResponse:
    try:
        response: HttpResponse = allauth_views.callback(request, provider_id)
    except PROVIDER_FAULTS as error:
        return provider_failed(request, error)
    return response


urlpatterns = [
    path("login/oidc/", start, name="oidc_start"),
    re_path(r"^login/(?P<provider_id>oidc)/callback/$", callback, name="openid_connect_callback"),
]
