"""The time of acquisition, as a person gives it."""

from datetime import date, datetime, timedelta
from typing import Any

from django.utils import timezone

from detection import InputError

FIRST_YEAR = 1900
CLOCK_SLACK = timedelta(days=1)  # a time with no zone may be from any


def aware(moment: datetime) -> datetime:
    return moment if timezone.is_aware(moment) else timezone.make_aware(moment)


def acquisition(text: str) -> dict[str, Any]:
    """The fields of a Recording for a typed ISO 8601 time or day. Blank leaves it to the file."""
    if not (text := text.strip()):
        return {"acquired_at": None, "acquired_typed": ""}
    try:
        moment = aware(datetime.fromisoformat(text.upper()))
    except ValueError:
        raise InputError(
            "Give the time of acquisition (acquired_at) in ISO 8601, such as 2025-03-01T09:30 or "
            f"2025-03-01T09:30+01:00, not {text[:50]!r}."
        ) from None
    if moment.year < FIRST_YEAR or moment > timezone.now() + CLOCK_SLACK:
        raise InputError(
            f"The time of acquisition (acquired_at) must lie between {FIRST_YEAR} and now, "
            f"not at {text[:50]}."
        )
    typed = moment.date() if is_day(text) else moment
    return {"acquired_at": moment, "acquired_typed": typed.isoformat()}


def is_day(text: str) -> bool:
    """A date with no time of day."""
    try:
        date.fromisoformat(text)
    except ValueError:
        return False
    return True
