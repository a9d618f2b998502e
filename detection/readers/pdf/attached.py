"""The samples that twweb attaches to its reports. They count only if they are what is drawn."""

import re
from dataclasses import replace

import numpy as np

from detection.arrays import FloatArray
from detection.errors import InputError
from detection.limits import MAX_CHANNELS, MAX_FS_HZ, MIN_FS_HZ
from detection.notice import Notice
from detection.readers.binary.numpy_files import parse_array
from detection.readers.likeness import misfit
from detection.readers.source import Channel, Source, library_errors
from detection.recording import DrawnPage

_NAME = re.compile(r"samples-mV-(\d{2,5}(?:\.\d+)?)Hz\.npy")
_ROW_S = 10  # the page starts at a multiple of this
_LATEST_START_S = 3600
_SAME = 0.25
_OF_THE_DRAWING = (
    "print_filter",
    "coarse_drawing",
    "trace_clipped",
    "timing_unknown",
    "blocks_joined",
)


def attachment_name(fs: float) -> str:
    return f"samples-mV-{fs:.10g}Hz.npy"


def use_attached(source: Source, name: str, content: bytes) -> None:
    if not (channels := _channels(name, content)):
        return
    from detection.filters import display_filter  # which loads SciPy

    fs, drawn_fs = channels[0].fs or 0, source.channels[0].fs or 0
    page, drawn = source.drawing[0], {channel.name: channel.samples for channel in source.channels}
    shown = {channel.name: display_filter(channel.samples, fs) for channel in channels}
    times_s = np.arange(len(channels[0].samples)) / fs
    traces = [trace for trace in page.traces if trace.lead in shown]
    for start_s in range(0, min(int(times_s[-1]), _LATEST_START_S) + 1, _ROW_S) if traces else ():
        pairs = [
            (
                drawn[trace.lead][trace.start : trace.stop],
                np.interp(
                    start_s + np.arange(trace.start, trace.stop) / drawn_fs,
                    times_s,
                    shown[trace.lead],
                ),
            )
            for trace in traces
        ]
        if all(misfit(*pair) < _SAME for pair in pairs):
            source.drawing = [_moved(page, drawn, start_s * fs, fs / drawn_fs)]
            source.channels = channels
            source.warnings = [
                *(w for w in source.warnings if w.code not in _OF_THE_DRAWING),
                Notice(
                    "samples_attached",
                    "The PDF carries the samples that its traces were drawn from, and these were "
                    "measured. A reader's corrections are not among them.",
                ),
            ]
            return


def _channels(name: str, content: bytes) -> list[Channel]:
    match = _NAME.fullmatch(name)
    if not match or not MIN_FS_HZ <= (fs := float(match[1])) <= MAX_FS_HZ:
        return []
    try:
        with library_errors("NumPy data"):
            table = parse_array(content)
    except InputError:
        return []  # the drawing is there all the same
    if table is None or table.ndim != 1 or len(table) < fs:
        return []
    leads = table.dtype.names or ()
    if len(leads) > MAX_CHANNELS or any(table.dtype[lead] != "<f4" for lead in leads):
        return []
    return [Channel(lead, table[lead].astype(float), fs, "mV", kind="ecg") for lead in leads]


def _moved(page: DrawnPage, drawn: dict[str, FloatArray], start: float, ratio: float) -> DrawnPage:
    """With its traces counted in the attached samples, and each one's zero at its median."""
    traces = (
        replace(
            t,
            start=round(start + t.start * ratio),
            stop=round(start + t.stop * ratio),
            zero_mm=t.zero_mm + t.mm_per_mv * float(np.nanmedian(drawn[t.lead][t.start : t.stop])),
        )
        for t in page.traces
    )
    return replace(page, traces=tuple(traces), filtered=True)
