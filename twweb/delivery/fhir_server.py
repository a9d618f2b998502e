"""Sends a report to a FHIR server, as one transaction."""

import json
from http import HTTPStatus
from typing import Any

import urllib3
from django.conf import settings

from twweb.delivery import fhir
from twweb.delivery.destinations import Destination, RejectedError, UnreachableError
from twweb.delivery.statement import Statement

REJECTING_STATUSES = (400, 409, 412, 413, 422)  # any other fault is not this report's


def send(statement: Statement, destination: Destination) -> None:
    headers = dict.fromkeys(("Content-Type", "Accept"), fhir.CONTENT_TYPE)
    if destination.authorization:
        headers["Authorization"] = destination.authorization
    bundle = fhir.transaction(statement, destination.patient_system)
    try:
        with urllib3.PoolManager(timeout=settings.DELIVERY_TIMEOUT_S, retries=False) as pool:
            response = pool.request(
                "POST",
                destination.url,
                body=json.dumps(bundle).encode(),
                headers=headers | {"Prefer": "return=minimal"},
                redirect=False,  # only the site's settings say where a report goes
            )
    except urllib3.exceptions.HTTPError as error:
        cause = getattr(error.__cause__, "strerror", None) or error
        raise UnreachableError(f"It does not answer: {cause}.") from error
    answer = _json_object(response.data)
    if not HTTPStatus.OK <= response.status < HTTPStatus.MULTIPLE_CHOICES:
        kind = RejectedError if response.status in REJECTING_STATUSES else UnreachableError
        raise kind(f"It answered HTTP {response.status}. {_issues(answer)}")
    _check_entries(answer, len(bundle["entry"]))


def _check_entries(answer: dict[str, Any], sent_count: int) -> None:
    """A proxy's sign-in page is a 200 too."""
    try:
        outcomes = [entry["response"] for entry in answer["entry"]]
        refused = [outcome for outcome in outcomes if not str(outcome["status"]).startswith("2")]
    except (KeyError, TypeError):
        outcomes = refused = []
    if refused:
        first = refused[0]
        raise RejectedError(f"It answered {first['status']}. {_issues(first.get('outcome'))}")
    if answer.get("type") != "transaction-response" or len(outcomes) != sent_count:
        raise UnreachableError("Its answer does not confirm the transaction.")


def _json_object(content: bytes) -> dict[str, Any]:
    try:
        return dict(json.loads(content))
    except (ValueError, TypeError):
        return {}


def _issues(outcome: Any) -> str:
    try:
        return " ".join(i.get("diagnostics") or i["details"]["text"] for i in outcome["issue"])
    except (KeyError, TypeError, AttributeError):
        return ""
