"""What a request may carry. Routes read their own bodies, so that uploads can stream to disk."""

import json
from collections.abc import Collection, Iterable
from typing import Any

from django.http import HttpRequest, QueryDict

from detection import InputError
from detection.limits import MAX_AGE_YEARS, MAX_FS_HZ, MIN_FS_HZ
from detection.methods import METHODS
from detection.readers import LAYOUTS
from twweb.api.schemas import Error

_FILE = {"type": "string", "format": "binary"}
OPTIONS: dict[str, dict[str, Any]] = {
    "lead": {"type": "string", "description": "Measure this lead alone"},
    "method": {"type": "string", "enum": list(METHODS)},
    "fs": {"type": "number", "minimum": MIN_FS_HZ, "maximum": MAX_FS_HZ, "description": "Hz"},
    "unit": {"type": "string", "enum": ["V", "mV", "uV"]},
    "base": {"type": "number", "description": "(sample - base) / gain is in the unit"},
    "gain": {"type": "number", "exclusiveMinimum": 0},
    "speed": {"type": "number", "minimum": 5, "maximum": 200, "description": "Of a PDF, in mm/s"},
    "age": {"type": "number", "minimum": 0, "maximum": MAX_AGE_YEARS, "description": "Years"},
    "sex": {"type": "string", "enum": ["female", "male"]},
    "variable": {"type": "string", "description": "One of several signals in a file"},
    "layout": {"type": "string", "enum": list(LAYOUTS)},
    "lead_names": {"type": "string", "description": "One for each column, between commas"},
}
RECORDING_FIELDS = {
    "files": {"type": "array", "items": _FILE},
    "patient": {"type": "string", "description": "Links the recordings of one person"},
    "acquired_at": {"type": "string", "description": "ISO 8601. With no zone, it is the site's"},
    **OPTIONS,
}
BATCH_FIELDS = RECORDING_FIELDS | {"name": {"type": "string"}, "manifest": _FILE}
FORM_TYPES = ("application/x-www-form-urlencoded", "multipart/form-data")
ERRORS = frozenset({400, 401, 403, 404, 409, 410, 413, 422, 429, 503, 507})


def responses(status: int, schema: Any) -> dict[Any, Any]:
    return {status: schema, ERRORS: Error}


def file_response_docs(content_type: str) -> dict[str, Any]:
    return {"responses": {200: {"description": "OK", "content": {content_type: {"schema": _FILE}}}}}


def upload_docs(fields: dict[str, Any]) -> dict[str, Any]:
    schema = {"type": "object", "properties": fields, "required": ["files"]}
    return {"requestBody": {"required": True, "content": {FORM_TYPES[1]: {"schema": schema}}}}


def options_docs() -> dict[str, Any]:
    body = {"schema": {"type": "object", "properties": OPTIONS}}
    return {"requestBody": {"content": dict.fromkeys(("application/json", *FORM_TYPES), body)}}


def read_options(request: HttpRequest) -> dict[str, Any]:
    """From JSON or from a form."""
    if request.content_type in FORM_TYPES:
        check_fields(request, request.POST, OPTIONS)
        return request.POST.dict()
    try:
        values = json.loads(request.body or "{}")
    except (ValueError, RecursionError):
        values = None
    if not isinstance(values, dict):
        raise InputError('Send the options as a form or as a JSON object, such as {"fs": 500}.')
    check_fields(request, values, OPTIONS)
    return values


def check_fields(request: HttpRequest, given: Iterable[str], known: Collection[str]) -> None:
    """An option that was passed over in silence could give a wrong number."""
    if request.GET:
        raise InputError("Send the options in the request's body, not in its address.")
    for name in given:
        if name not in known:
            raise InputError(f"There is no field {name[:50]!r}. Use {', '.join(known)}.")
        if isinstance(given, QueryDict) and len(given.getlist(name)) > 1:
            raise InputError(f"The field {name} came more than once. Send it once.")
