"""Whether the database, the file store, the broker, the workers and the sweeper answer."""

from collections.abc import Callable
from http import HTTPStatus

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import Error, connection
from django.http import HttpRequest, JsonResponse
from django.utils.functional import SimpleLazyObject
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from twweb import store
from twweb.accounts.models import Team
from twweb.jobs import broker
from twweb.jobs.models import Lane
from twweb.store import room
from twweb.store.errors import Outage, outage_behind
from twweb.store.probe import Probe

SWEEPER = "sweeper"
# The sweeper is not among them, as it matters only after another fault.
NEEDED_PARTS = {
    "database": "database",
    "store": "file store",
    "broker": "broker",
    "worker": "worker",
}

Parts = dict[str, bool]


def worker_alive() -> bool:
    """Whether each lane has a worker."""
    return broker.are_alive(*Lane.values)


def worker_status(request: HttpRequest) -> dict[str, object]:
    """For every page. The sweeper watches the store, so that no page waits for it."""
    return {
        "no_worker": SimpleLazyObject(lambda: not worker_alive()),
        "outage": SimpleLazyObject(broker.reported_outage),
    }


def storage_outage() -> Outage | None:
    """Why an upload would be refused."""
    try:
        store.require_room()
        room.require_room(settings.FILE_UPLOAD_TEMP_DIR)
    except (OSError, Error) as error:  # the database is asked about a folder without a marker
        return Outage.DISK if outage_behind(error) == Outage.DISK else Outage.STORE
    return None


def _check_database() -> Parts:
    try:
        Team.objects.exists()
    except Error:
        return {"database": False}
    return {"database": True}


def _check_storage() -> Parts:
    outage = storage_outage()
    return {"store": outage != Outage.STORE, "disk": outage != Outage.DISK}


def _check_broker() -> Parts:
    return {
        "broker": broker.answers(),
        "worker": worker_alive(),
        "sweeper": broker.are_alive(SWEEPER),
    }


def _probe(check: Callable[[], Parts]) -> Probe[Parts]:
    def in_its_thread() -> Parts:
        try:
            return check()
        finally:
            connection.close()

    return Probe(in_its_thread)


_PROBES = {  # each with what its silence means
    _probe(_check_database): {"database": False},
    _probe(_check_storage): {"store": False, "disk": True},
    _probe(_check_broker): {"broker": False, "worker": False, "sweeper": False},
}


def check_parts() -> Parts:
    """Asks all at once, so that their waits do not add up."""
    parts: Parts = {}
    for wait, if_silent in [(probe.begin(), silent) for probe, silent in _PROBES.items()]:
        try:
            parts |= wait()
        except TimeoutError:
            parts |= if_silent
    return parts


@login_not_required
@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    parts, faults = check_parts(), []
    if down := [name for part, name in NEEDED_PARTS.items() if not parts[part]]:
        faults.append(f"No answer from the {' or the '.join(down)}.")
    if not parts["disk"]:
        faults.append(f"{Outage.DISK}.")
    if faults:
        detail = " ".join(faults)
        return JsonResponse({**parts, "detail": detail}, status=HTTPStatus.SERVICE_UNAVAILABLE)
    return JsonResponse(parts)
