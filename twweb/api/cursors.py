"""Paging that drops no row, however the rows change between one page and the next."""

from datetime import UTC, datetime
from uuid import UUID

from django.db.models import Q, QuerySet

from detection import InputError
from twweb.recordings.models import Recording

_TIME = "%Y%m%dT%H%M%S%f"


def in_upload_order(recordings: QuerySet[Recording], after: str | None) -> QuerySet[Recording]:
    """A cursor holds its place itself, so it outlives the recording that it was made from."""
    ordered = recordings.order_by("uploaded_at", "pk")
    if not after:
        return ordered
    try:
        time, key = after.split("-")
        uploaded_at, pk = datetime.strptime(time, _TIME).replace(tzinfo=UTC), UUID(key)
    except ValueError:
        raise InputError("after: Give the next_after of the page before.") from None
    return ordered.filter(Q(uploaded_at__gt=uploaded_at) | Q(uploaded_at=uploaded_at, pk__gt=pk))


def cursor_of(recording: Recording) -> str:
    return f"{recording.uploaded_at.astimezone(UTC):{_TIME}}-{recording.pk.hex}"
