"""A PDF's own pages, with the traces that were recovered from them drawn over them."""

from typing import Any
from uuid import UUID

import numpy as np
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET

from detection import InputError
from detection.filters import display_filter
from twweb import store
from twweb.accounts import audit
from twweb.accounts.access import MemberRequest
from twweb.recordings.access import get_recording
from twweb.recordings.models import Analysis, Recording
from twweb.recordings.traces import read_signals

_PIXELS = 2200  # along the longer side: about 7 to a millimetre
_SETTLING_S = 10
_LABEL_INSET_MM = 5  # clear of the next column's own label


@require_GET
def original(request: MemberRequest, recording_id: UUID) -> HttpResponse:
    """All pages, or with `picture` or `traces` one layer of the page of that number."""
    recording = get_recording(request.user, recording_id)
    pages = {str(page["number"]): page for page in recording.analysis.source.get("drawing", [])}
    if number := request.GET.get("picture"):
        return HttpResponse(_picture(recording, number, pages.get(number)), "image/png")
    if number := request.GET.get("traces"):
        if number not in pages:
            raise Http404("No traces were recovered from such a page.")
        context = _overlay(recording.analysis, pages[number])
        return render(request, "review/original_traces.svg", context, "image/svg+xml")
    audit.record(request.user, "viewed", recording)
    return render(request, "review/original_page.html", {"recording": recording})


def _picture(recording: Recording, number: str, page: dict[str, Any] | None) -> bytes:
    from detection.readers.binary.dicom import is_dicom, pdf_in_dicom
    from detection.readers.pdf.drawing import render_page

    main = recording.files.filter(name=recording.name).first()
    if not page or not main:
        raise Http404("No traces were recovered from such a page.")
    data = store.read_bytes(main.stored_as)
    try:
        pdf = pdf_in_dicom(data) if is_dicom(data) else data
        return render_page(pdf or b"", int(number), page["quarter_turns"], _PIXELS)
    except InputError as error:
        raise Http404(str(error)) from error


def _overlay(analysis: Analysis, page: dict[str, Any]) -> dict[str, Any]:
    """From the stored signal, which is the one that was measured."""
    fs, height = analysis.automatic_result["fs"], page["height_mm"]
    first_s, signals = read_signals(
        analysis,
        min(trace["start"] for trace in page["traces"]) / fs - _SETTLING_S,
        max(trace["stop"] for trace in page["traces"]) / fs + _SETTLING_S,
    )
    if page["filtered"]:
        signals = {lead: display_filter(samples, fs) for lead, samples in signals.items()}
    first, traces = round(first_s * fs), []
    for trace in page["traces"]:
        millivolts = signals[trace["lead"]][trace["start"] - first : trace["stop"] - first]
        if page["filtered"]:
            millivolts = millivolts - np.median(np.nan_to_num(millivolts))
        x = trace["left_mm"] + np.arange(len(millivolts)) / fs * trace["mm_per_s"]
        y = height - trace["zero_mm"] - millivolts * trace["mm_per_mv"]
        pens = np.where(np.isfinite(np.append(np.nan, y[:-1])), "L", "M")
        points = zip(pens, x, y, strict=True)
        lead = f"-{trace['lead']}" if trace["mm_per_mv"] < 0 else trace["lead"]
        traces.append(
            {
                "path": "".join(f"{pen}{a:.2f} {b:.2f}" for pen, a, b in points if np.isfinite(b)),
                "label": f"{lead} · {trace['start'] / fs:.1f}–{trace['stop'] / fs:.1f} s",
                "x": f"{x[-1] - _LABEL_INSET_MM:.1f}",
                # The line fits the ink at any gain, so only this can show a wrong one.
                "bar": {
                    "x": f"{x[0]:.1f}",
                    "foot": f"{height - trace['zero_mm']:.1f}",
                    "top": f"{height - trace['zero_mm'] - abs(trace['mm_per_mv']):.1f}",
                },
                "y": f"{height - trace['zero_mm'] + 6:.1f}",
            }
        )
    return {"width": f"{page['width_mm']:.2f}", "height": f"{height:.2f}", "traces": traces}
