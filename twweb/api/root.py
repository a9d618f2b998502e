"""The API's entrance: tokens, errors and the table of routes."""

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from ninja import NinjaAPI, Swagger
from ninja.errors import AuthenticationError, ValidationError
from ninja.security import HttpBearer

from detection import InputError
from twweb.accounts.models import User
from twweb.accounts.tokens import user_for_token
from twweb.api import batches, fhir, recordings, schemas, studies
from twweb.api.bodies import responses


class Token(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        if user := user_for_token(token):
            request.user = user
        return user


api = NinjaAPI(
    title="twweb",
    version="1",
    description="Make a token on your profile page, and send it as `Authorization: Bearer TOKEN`.",
    urls_namespace="api",
    auth=Token(),
    docs=Swagger(settings={"validatorUrl": None}),  # it would send the address to another host
)
api.add_router("/recordings", recordings.router)
api.add_router("/recordings", fhir.router)
api.add_router("/batches", batches.router)
api.add_router("/batches", studies.router)


@api.get("/limits", response=responses(200, schemas.Limits), tags=["site"])
def limits(request: HttpRequest) -> dict[str, int]:
    """What one upload may hold."""
    return {"max_upload_mb": settings.MAX_UPLOAD_MB, "max_batch_files": settings.MAX_BATCH_FILES}


def _error(request: HttpRequest, status: int, detail: str) -> HttpResponse:
    return api.create_response(request, {"detail": detail}, status=status)


@api.exception_handler(InputError)
def _bad_input(request: HttpRequest, error: InputError) -> HttpResponse:
    return _error(request, getattr(error, "status", 422), str(error))


@api.exception_handler(ValidationError)
def _bad_parameter(request: HttpRequest, error: ValidationError) -> HttpResponse:
    if any(fault["loc"][0] == "path" for fault in error.errors):
        return _error(request, 404, "Not Found")
    faults = (f"{fault['loc'][-1]}: {fault['msg']}." for fault in error.errors)
    return _error(request, 422, " ".join(faults))


@api.exception_handler(PermissionDenied)
def _forbidden(request: HttpRequest, error: PermissionDenied) -> HttpResponse:
    return _error(request, 403, str(error))


@api.exception_handler(AuthenticationError)
def _no_token(request: HttpRequest, error: AuthenticationError) -> HttpResponse:
    response = _error(request, 401, "Send a valid API token as 'Authorization: Bearer TOKEN'.")
    response["WWW-Authenticate"] = "Bearer"
    return response
