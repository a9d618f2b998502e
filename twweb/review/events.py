"""The list of a recording's events, a page at a time, and the strip that shows each."""

from collections import Counter
from typing import Any
from urllib.parse import urlencode

import numpy as np
from django.core.paginator import Paginator
from django.urls import reverse

from detection import Result
from detection.arrays import FloatArray
from detection.judging.priority import RED
from twweb.recordings.models import Analysis, Recording
from twweb.rendering.findings import EVENT_KINDS, STRIP_S, gravest_first, moment_s, strip_start_s
from twweb.rendering.strips import MM_PER_MV, MM_PER_S, peak_of
from twweb.rendering.wording import clock_text
from twweb.review.samples import decimate, read_stretch

PAGE_SIZE = 10
STRIP_POINTS = 2500
STRIP_HEIGHT_MM = 30
GAINS_MM_PER_MV = (MM_PER_MV, 5, 2.5)


def list_context(
    recording: Recording, result: Result, kind: str = "", page_number: str = ""
) -> dict[str, Any]:
    """All kinds with the gravest first, or one kind in order of time."""
    counts = Counter(event.kind for event in result.events)
    of_kind = [event for event in result.events if event.kind == kind]
    page = Paginator(of_kind or gravest_first(result.events), PAGE_SIZE).get_page(page_number)
    address = reverse("review:strip", args=[recording.pk])
    queries = (
        {"start_s": strip_start_s(event, result.duration_s), "lead": event.lead} for event in page
    )
    return {
        "kind": kind if of_kind else "",
        "kinds": [(name, EVENT_KINDS[name], count) for name, count in sorted(counts.items())],
        "page": page,
        "rows": [
            (event, f"{address}?{urlencode(query)}")
            for event, query in zip(page, queries, strict=True)
        ],
    }


def opening_moment(result: Result) -> dict[str, Any] | None:
    """A recording that has an alarming event opens on it, not on its quiet start."""
    standing = (event for event in gravest_first(result.events) if not event.dismissed_by)
    event = next((event for event in standing if event.priority in RED), None)
    return {"time_s": moment_s(event), "lead": event.lead} if event else None


def strip_context(analysis: Analysis, start_s: float, lead: str) -> dict[str, Any]:
    """For review/strip.svg, whose unit is a millimetre of ECG paper."""
    first_s, signals = read_stretch(analysis, [lead], start_s, start_s + STRIP_S, filtered=True)
    levels, step = decimate(signals[lead], STRIP_POINTS)
    result = analysis.automatic_result
    x_mm = (first_s - start_s + np.arange(len(levels)) * step / result["fs"]) * MM_PER_S
    known = np.append(levels[np.isfinite(levels)], 0)
    levels = levels - (known.min() + known.max()) / 2
    gain, scale = _gain(peak_of(levels), result["calibrated"])
    return {
        "width_mm": STRIP_S * MM_PER_S,
        "height_mm": STRIP_HEIGHT_MM,
        "path": _path(x_mm, STRIP_HEIGHT_MM / 2 - gain * levels),
        "caption": f"{lead} from {clock_text(start_s)}, {MM_PER_S} mm/s, {scale}",
    }


def _gain(peak: float, calibrated: bool) -> tuple[float, str]:
    """The largest usual gain at which the strip holds its peaks."""
    fitting = STRIP_HEIGHT_MM / 2 / (peak or 1)
    if not calibrated:
        return 0.8 * fitting, "scale unknown"
    gain = next((gain for gain in GAINS_MM_PER_MV if gain <= fitting), fitting)
    return gain, f"{gain:.2g} mm/mV"


def _path(x_mm: FloatArray, y_mm: FloatArray) -> str:
    """With a gap wherever the signal has one."""
    valid = np.isfinite(y_mm)
    joined = np.append(False, valid[:-1])
    return "".join(
        f"{'L' if join else 'M'}{x:.2f} {y:.2f}"
        for x, y, join in zip(x_mm[valid], y_mm[valid], joined[valid], strict=True)
    )
