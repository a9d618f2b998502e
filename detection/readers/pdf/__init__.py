"""An ECG that a PDF draws with lines, whoever made it. No maker has a template here."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from detection.notice import Notice
from detection.options import Options
from detection.readers import facts
from detection.readers.blocks import place
from detection.readers.pdf.attached import use_attached
from detection.readers.pdf.drawing import list_pages
from detection.readers.pdf.naming import apply_names, check_limb_leads, name_the_rest
from detection.readers.pdf.printed import filter_band_hz, sole_lead
from detection.readers.pdf.rows import Trace
from detection.readers.pdf.scale import Printed, Scale, find_scale
from detection.readers.pdf.sheets import Sheet, choose_recording, read_sheet
from detection.readers.pdf.strips import Strip, is_clipped, points_per_s, sample, sampling_rate
from detection.readers.pdf.timeline import set_times
from detection.readers.scale import AMPLITUDES
from detection.readers.source import Channel, Source, check_size
from detection.recording import DrawnPage, DrawnTrace

_FINE_POINTS_PER_S = 99
_DIAGNOSTIC_HIGH_PASS_HZ = 0.15


def is_pdf(start: bytes) -> bool:
    return start.startswith(b"%PDF") or b"%PDF-1." in start[:1024]


def read_pdf(path: Path, options: Options) -> Source:
    return read_drawn_ecg(path.read_bytes(), options)


def read_drawn_ecg(pdf: bytes, options: Options) -> Source:
    pages, attached = list_pages(pdf)
    everything, chosen = choose_recording([*map(read_sheet, pages)], options.variable)
    sheets = _with_scales([sheet for sheet in everything if sheet.is_ecg])
    scales = _scales(sheets, options)
    traces = [(trace, scales[sheet]) for sheet in sheets for trace in sheet.traces]
    fs = sampling_rate(traces)
    check_size(0, sum(trace.width / scale.strip_per_s for trace, scale in traces) * fs)
    strips = [sample(s.page.number, trace, scales[s], fs) for s in sheets for trace in s.traces]
    text = "\n".join(sheet.text for sheet in everything)
    source = Source("PDF", [], variable_chosen=chosen, scale_applied=True)
    source.warnings += [warning for scale in scales.values() for warning in scale.warnings]
    _name(strips, text, options, source)
    source.warnings += set_times(strips)
    source.channels = place([(strip.start, _channel(strip)) for strip in strips])
    source.drawing = [_drawn_page(sheet, strips, source.channels) for sheet in sheets]
    source.warnings += _drawing_warnings(traces, strips, text) + _unread(everything, sheets)
    _describe(source, sheets + everything)
    if not (chosen or options.lead_names or options.speed or options.gain):
        use_attached(source, *attached)
    return source


def _with_scales(sheets: list[Sheet]) -> list[Sheet]:
    """A cover's preview states no speed, and has no pulse or labels as the ECG's pages do."""
    if not any(sheet.printed.speeds for sheet in sheets):
        return sheets
    first = next(n for n, sheet in enumerate(sheets) if sheet.printed.speeds)
    return [
        sheet
        for n, sheet in enumerate(sheets)
        if n >= first or sheet.pulses or any(trace.lead for trace in sheet.traces)
    ]


def _scales(sheets: list[Sheet], options: Options) -> dict[Sheet, Scale]:
    """What one page prints or shows holds for those that do not."""
    speeds = next((sheet.printed.speeds for sheet in sheets if sheet.printed.speeds), ())
    with_gains = next((sheet.printed for sheet in sheets if sheet.printed.gains), Printed((), ()))
    scales: dict[Sheet, Scale] = {}
    for sheet in sheets:
        before = next(reversed(scales), None)
        if before and _has_scale_of(sheet, before):
            scales[sheet] = scales[before]
            continue
        printed = sheet.printed if sheet.printed.gains else with_gains
        printed = replace(printed, speeds=sheet.printed.speeds or speeds)
        scales[sheet] = find_scale(sheet.traces, sheet.grid, sheet.pulses, printed, options)
    return scales


def _has_scale_of(sheet: Sheet, before: Sheet) -> bool:
    is_same_size = not sheet.grid or not before.grid or sheet.grid.agrees_with(before.grid)
    return is_same_size and not sheet.pulses and sheet.printed in (before.printed, Printed((), ()))


def _name(strips: list[Strip], text: str, options: Options, source: Source) -> None:
    if options.lead_names:
        labels = [strip.lead for strip in strips]
        apply_names(strips, options.lead_names)
        source.names_applied = True
        pairs = ((old, s.lead) for old, s in zip(labels, strips, strict=True) if old)
        if replaced := [f"{old} as {new}" for old, new in dict.fromkeys(pairs) if old != new]:
            message = f"The lead names given replace the file's: {', '.join(replaced)}."
            source.warnings.append(Notice("lead_names_overridden", message))
    source.warnings += name_the_rest(strips, sole_lead(text))
    if not options.lead_names:
        check_limb_leads(strips)


def _channel(strip: Strip) -> Channel:
    lead, sign = _upright_lead(strip)
    return Channel(lead, sign * strip.millivolts, strip.fs, "mV", kind="ecg")


def _upright_lead(strip: Strip) -> tuple[str, int]:
    """Cabrera's order shows aVR upside down."""
    return ("aVR", -1) if strip.lead == "-aVR" else (strip.lead or "", 1)


def _drawn_page(sheet: Sheet, strips: list[Strip], channels: list[Channel]) -> DrawnPage:
    samples, traces = {channel.name: channel.samples for channel in channels}, []
    for strip in (strip for strip in strips if strip.page == sheet.page.number):
        lead, sign = _upright_lead(strip)
        per_mv = sign * strip.mm_per_mv
        # Where a rhythm strip shows the same lead, that is what was kept, at its own level.
        zeros = strip.heights - per_mv * samples[lead][strip.start : strip.stop]
        place_mm = strip.trace.left, float(np.median(np.nan_to_num(zeros, nan=strip.zero)))
        traces.append(DrawnTrace(lead, strip.start, strip.stop, *place_mm, strip.mm_per_s, per_mv))
    width, height = sheet.page.size.tolist()
    return DrawnPage(sheet.page.number, sheet.page.quarter_turns, width, height, tuple(traces))


def _drawing_warnings(
    traces: list[tuple[Trace, Scale]], strips: list[Strip], text: str
) -> list[Notice]:
    warnings = []
    density = float(np.median([points_per_s(*pair) for pair in traces]))
    if density < _FINE_POINTS_PER_S:
        message = (
            f"The PDF draws only {density:.0f} points a second, so each mark may be "
            f"{1000 / density:.0f} ms off, and peaks may be too low. The recorder's own export "
            "is more exact."
        )
        warnings.append(Notice("coarse_drawing", message, ("qrs", "qt")))
    high_pass, low_pass = filter_band_hz(text)
    if low_pass:
        message = (
            f"The traces were printed through a {low_pass:g} Hz filter. It widens and lowers the "
            "QRS complex, and can hide pacing spikes."
        )
        warnings.append(Notice("print_filter", message, ("qrs",)))
    if high_pass and high_pass > _DIAGNOSTIC_HIGH_PASS_HZ:
        message = (
            f"The traces were printed through a {high_pass:g} Hz high-pass filter, which can "
            "shift the ST segment."
        )
        warnings.append(Notice("print_filter", message, ("st_level",)))
    if clipped := dict.fromkeys(strip.lead or "" for strip in strips if is_clipped(strip)):
        message = f"The PDF cuts off the tallest waves of {', '.join(clipped)}."
        warnings.append(Notice("trace_clipped", message, AMPLITUDES))
    return warnings


def _unread(everything: list[Sheet], read: list[Sheet]) -> list[Notice]:
    parts = [f"{what} on page {s.page.number}" for s in read for what in dict.fromkeys(s.unread)]
    for sheet in everything:
        if sheet not in read and sheet.is_ecg:
            parts.append(f"the curves without a scale on page {sheet.page.number}")
        elif sheet not in read and sheet.is_scan:
            parts.append(f"the picture on page {sheet.page.number}")
    message = f"Not read from the PDF: {', '.join(parts)}. Check the original."
    return [Notice("traces_left_out", message)] if parts else []


def _describe(source: Source, sheets: list[Sheet]) -> None:
    headings = [sheet.heading for sheet in sheets]
    source.acquired_at = next((h.acquired_at for h in headings if h.acquired_at), None)
    source.device = {name: v for h in reversed(headings) for name, v in h.figures.items()}
    source.paced = any(heading.paced for heading in headings)
    identifiers = {identifier for heading in headings for identifier in heading.identifiers}
    source.patient = facts.patient(
        identifier=min(identifiers, default=None),
        name=next((h.name for h in headings if h.name), None),
        born=next((h.born for h in headings if h.born), None),
        age=next((h.age for h in headings if h.age), None),
        sex=next((h.sex for h in headings if h.sex), None),
        acquired_at=source.acquired_at,
    )
    if len(identifiers) > 1:
        source.patient = replace(source.patient, identifier=None)
        message = "The PDF shows more than one patient identifier, so none was taken. Give it."
        source.warnings.append(Notice("identity_unclear", message))
