"""Lets the templates write numbers in the words that the PDF uses."""

import math
from datetime import datetime

from django import template

from detection.judging.priority import HEADINGS
from detection.result import Measurement, Priority
from twweb.rendering import findings, wording
from twweb.review.figures import middle_s

register = template.Library()
register.filter("age", wording.age_text)
register.filter("clock", wording.clock_text)
register.filter("count", wording.count_text)
register.filter("duration", wording.duration_text)
register.filter("middle_s", middle_s)
register.filter("device", wording.device_text)
register.filter("reasons", findings.reasons)
register.filter("leads", findings.leads_text)
register.filter("share", findings.share_text)
register.filter("beat_shares", findings.beat_shares)
register.filter("burden", findings.burden_text)
register.filter("events_were_sought", findings.events_were_sought)
register.filter("when", findings.when_text)
register.filter("moment_s", findings.moment_s)


@register.filter
def heading(priority: Priority) -> str:
    return HEADINGS[priority]


@register.filter
def outcome(name: str) -> str:
    return findings.OUTCOMES[name]


@register.filter
def bounds(measurement: Measurement, name: str) -> str:
    return wording.bounds_text(name, measurement)


@register.filter
def from_iso(text: str) -> datetime:
    return datetime.fromisoformat(text)


@register.filter
def status(name: str) -> str:
    return wording.STATUSES[name]


@register.filter
def number(value: float | None, name: str) -> str:
    return wording.number_text(name, None if value is None or math.isnan(value) else value)


@register.filter
def signed(value: float | None, name: str) -> str:
    return wording.number_text(name, value, "+")


@register.filter
def with_unit(value: float | None, name: str) -> str:
    return wording.value_text(name, value)


@register.filter
def limits(measurement: Measurement, name: str) -> str:
    return wording.range_text(name, measurement)


@register.filter
def item(mapping: dict[str, object], key: str) -> object:
    return mapping.get(key)
