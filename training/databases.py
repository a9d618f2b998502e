"""Turns the cardiologists' marks in LUDB, QTDB and MIT-BIH into labelled loops."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import resample_poly

from detection.arrays import FloatArray, IntArray
from training.strips import (
    ATRIAL,
    NOT_QRS,
    P_FALL,
    P_RISE,
    PQ,
    QRS,
    REPOLARISATION,
    REST,
    ST,
    STRIP_FS_HZ,
    T_FALL,
    T_RISE,
    UNKNOWN,
    Labels,
    Loop,
    samples_in,
)

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
MAX_PQ = samples_in(0.3)  # a P wave that ends earlier was not conducted
MAX_ST_T = samples_in(0.8)
MAX_MARKED_GAP = samples_in(4)
QRS_REACH = samples_in(0.14)  # from a beat mark, for the widest complexes
QRS_CORE = samples_in(0.014)
MAX_LEAD_SPREAD = samples_in(0.08)  # between the QRS onsets of one beat
BEATS_PER_LOOP = 16
WIDE_BEAT_LENGTH = samples_in(0.58)


@dataclass(frozen=True)
class Wave:
    kind: str  # p, t or qrs
    onset: int | None
    peak: int
    offset: int | None


def ludb_loop(path: Path) -> Loop:
    record = wfdb.rdrecord(str(path), physical=False)
    leads = [read_waves(path, lead) for lead in record.sig_name]
    complexes = [wave for waves in leads for wave in waves if wave.kind == "qrs"]
    onsets = _shared_onsets(complexes, len(leads))
    labels = np.array([_ludb_labels(waves, onsets, record.sig_len) for waves in leads])
    lead_in = samples_in(0.01)
    return Loop.cut(record.d_signal.T / 1000, labels, onsets[0] - lead_in, onsets[-1] - lead_in)


def with_commonest_labels(loop: Loop) -> Loop:
    """The same leads, each with the label that most of them have."""
    kinds = np.unique(loop.labels)
    commonest = kinds[(loop.labels == kinds[:, None, None]).sum(axis=1).argmax(axis=0)]
    return Loop(loop.samples, np.broadcast_to(commonest, loop.labels.shape))


def qtdb_loops(path: Path) -> list[Loop]:
    """One loop for each run of marked beats."""
    samples, waves = read_samples(path), read_waves(path, "q1c")
    onsets = np.array([wave.onset for wave in waves if wave.kind == "qrs" and wave.onset])
    labels = _wave_labels(waves, samples.shape[1], ATRIAL | REST, NOT_QRS)
    _forget_unmarked_beats(labels, _unmarked_beats(path, onsets))
    runs = np.split(onsets, np.flatnonzero(np.diff(onsets) > MAX_MARKED_GAP) + 1)
    both = np.broadcast_to(labels, samples.shape)
    return [Loop.cut(samples, both, run[0], run[-1]) for run in runs if len(run) > 3]


def beat_loops(path: Path) -> list[Loop]:
    """Loops of the first lead that say only where the QRS complexes are."""
    samples, beats = read_samples(path)[:1], read_beats(path)
    labels = np.full(samples.shape, NOT_QRS, np.uint8)
    for reach, label in ((QRS_REACH, UNKNOWN), (QRS_CORE, QRS)):
        near = beats[:, None] + np.arange(-reach, reach + 1)
        labels[0, near.clip(0, len(labels[0]) - 1)] = label
    cuts = beats[1:-1:BEATS_PER_LOOP] - QRS_REACH
    return [Loop.cut(samples, labels, start, stop) for start, stop in pairwise(cuts)]


def wide_beats(path: Path) -> FloatArray:
    """Ventricular beats that no other beat disturbs, as rows with the beat mark at `QRS_REACH`."""
    samples, beats = read_samples(path), read_beats(path)
    clear = beats[1:-1][np.diff(beats)[1:] > WIDE_BEAT_LENGTH]
    starts = np.intersect1d(clear, read_beats(path, ["V"])) - QRS_REACH
    pieces = samples[:, starts[:, None] + np.arange(WIDE_BEAT_LENGTH)].reshape(-1, WIDE_BEAT_LENGTH)
    return np.asarray(pieces - np.linspace(pieces[:, 0], pieces[:, -1], WIDE_BEAT_LENGTH, axis=1))


def read_samples(path: Path) -> FloatArray:
    record = wfdb.rdrecord(str(path))
    signal = np.nan_to_num(record.p_signal - np.nanmedian(record.p_signal, axis=0)).T
    return np.asarray(resample_poly(signal, int(STRIP_FS_HZ), int(record.fs), axis=1), np.float32)


def read_beats(path: Path, symbols: list[str] = BEAT_SYMBOLS) -> IntArray:
    marks = wfdb.rdann(str(path), "atr")
    beats = marks.sample[np.isin(marks.symbol, symbols)]
    return np.asarray(np.round(beats * STRIP_FS_HZ / marks.fs), int)


def read_waves(path: Path, extension: str) -> list[Wave]:
    marks = wfdb.rdann(str(path), extension)
    symbols = ["", *marks.symbol, ""]
    at = [0, *(round(sample * STRIP_FS_HZ / marks.fs) for sample in marks.sample), 0]
    return [
        Wave(
            kind=symbol if symbol in "pt" else "qrs",
            onset=at[i - 1] if symbols[i - 1] == "(" else None,
            peak=at[i],
            offset=at[i + 1] if symbols[i + 1] == ")" else None,
        )
        for i, symbol in enumerate(symbols)
        if symbol not in "()u"
    ]


def _shared_onsets(complexes: list[Wave], lead_count: int) -> IntArray:
    """The median QRS onset of each beat that most leads mark."""
    onsets = np.sort([wave.onset for wave in complexes if wave.onset is not None])
    beats = np.split(onsets, np.flatnonzero(np.diff(onsets) > QRS_REACH) + 1)
    return np.array([int(np.median(beat)) for beat in beats if len(beat) > lead_count / 2])


def _ludb_labels(waves: list[Wave], onsets: IntArray, length: int) -> Labels:
    has_p = any(wave.kind == "p" for wave in waves)
    has_t = any(wave.kind == "t" for wave in waves)
    between = ATRIAL | REST if has_p else REST
    labels = _wave_labels(waves, length, between, between | REPOLARISATION if has_t else between)
    marked = np.array([wave.peak for wave in waves if wave.kind == "qrs"], int)
    if waves and waves[0].kind == "qrs" and (first := waves[0].onset):
        labels[max(0, first - MAX_LEAD_SPREAD) : first] = PQ if has_p else REST
    _forget_unmarked_beats(labels, _far_from(onsets, marked))
    return labels


def _wave_labels(waves: list[Wave], length: int, without_p: int, without_t: int) -> Labels:
    """Label the waves and the stretches between them; `without_*` where a wave has no mark."""
    labels = np.full(length, UNKNOWN, np.uint8)
    for before, after in pairwise(waves):
        gap = slice(before.offset or before.peak, after.onset or after.peak)
        labels[gap] = _gap_label(before, after, without_p, without_t)
    for wave in waves:
        rise, fall = {"p": (P_RISE, P_FALL), "qrs": (QRS, QRS), "t": (T_RISE, T_FALL)}[wave.kind]
        if wave.kind == "t" and wave.onset is None:
            labels[wave.peak - np.argmax(labels[wave.peak - 1 :: -1] == QRS) : wave.peak] |= rise
        labels[wave.onset or wave.peak : wave.peak] = rise
        labels[wave.peak : wave.offset or wave.peak] = fall
    return labels


def _gap_label(before: Wave, after: Wave, without_p: int, without_t: int) -> int:
    if before.offset is None or (after.onset is None and after.kind != "t"):
        return UNKNOWN
    length = after.peak - before.offset
    match before.kind, after.kind:
        case "qrs", "t":
            return ST if length < MAX_ST_T else UNKNOWN
        case "qrs", _:
            return without_t
        case "p", "qrs":
            return PQ if length < MAX_PQ else PQ | REST
        case "t", "qrs":
            return without_p
        case _, "p":
            return REST
    return NOT_QRS


def _unmarked_beats(path: Path, onsets: IntArray) -> IntArray:
    if path.with_suffix(".atr").exists():
        return _far_from(read_beats(path), onsets)
    rr = np.diff(onsets)
    skips = rr > 1.5 * np.median(rr)
    return np.asarray(onsets[:-1][skips] + rr[skips] // 2)


def _far_from(beats: IntArray, marked: IntArray) -> IntArray:
    distance = np.abs(beats[:, None] - marked).min(axis=1, initial=MAX_MARKED_GAP)
    return np.asarray(beats[distance > 1.5 * QRS_REACH])


def _forget_unmarked_beats(labels: Labels, unmarked: IntArray) -> None:
    """A stretch between marked waves that holds an unmarked beat is unknown."""
    edges = np.flatnonzero(np.diff(labels, prepend=0, append=0))
    for run in np.unique(np.searchsorted(edges, unmarked[unmarked < len(labels)], "right")):
        labels[edges[run - 1] : edges[run]] = UNKNOWN
