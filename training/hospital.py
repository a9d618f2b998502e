"""Turns rdb and chapman into loops with one set of labels for all leads: the whole heart's.

Their habits differ from LUDB's by a steady amount. Each is moved to the level of the median over
the leads of LUDB-like marks, as measured on sinus ECGs of the training people.
"""

import csv
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from detection.arrays import FloatArray, IntArray
from training.databases import MAX_PQ, read_samples
from training.model_labels import model_marks
from training.split import training_records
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
    Loop,
    samples_in,
)

QRS_OFFSET_SHIFT = samples_in(0.004)
RDB_T_END_SHIFT = samples_in(0.006)
RECORDER_QT_SHIFT = -samples_in(0.008)
RECORDER_SAY = 0.75  # in a chapman QT; the rest is the model's, from all leads
MAX_DISAGREEMENT = samples_in(0.07)  # beyond it one of the two is wrong, and the record is left out
SURELY_FALLING = samples_in(0.024)  # before the T end; no peaks are marked
SINUS, WITHOUT_P = ("SR", "SB", "ST", "SA"), ("AF", "AFIB")
LONG_QTC_S = 0.45


@dataclass(frozen=True)
class HospitalEcg:
    loop: Loop  # I, II and V1 to V6
    sinus: bool
    long_qt: bool


def rdb_ecgs(folder: Path) -> Iterator[HospitalEcg]:
    index = {row["record"]: row for row in _rows(folder / "index.csv")}
    spans = defaultdict(list)
    for row in _rows(folder / "marks.csv"):
        spans[row["record"], row["wave"]].append((int(row["onset"]), int(row["offset"])))
    for path in training_records(folder):
        p, qrs, t = (np.array(spans[path.name, wave], int).reshape(-1, 2) for wave in "pNt")
        t[:, 1] += RDB_T_END_SHIFT
        yield _ecg(read_samples(path), index[path.name]["rhythm"], p, qrs, t)


def chapman_ecgs(folder: Path) -> Iterator[HospitalEcg]:
    """Model-labelled, with the T ends moved most of the way to the recorder's QT."""
    index = {row["record"]: row for row in _rows(folder / "index.csv")}
    for path in training_records(folder):
        samples, row = read_samples(path), index[path.name]
        marks = model_marks(samples)
        qts = marks["t_offset"] - marks["qrs_onset"]
        if np.isfinite(qts).sum() < len(qts) / 2:
            continue
        recorder_qt = samples_in(float(row["device_qt_ms"]) / 1000) + RECORDER_QT_SHIFT
        if abs(later := recorder_qt - np.nanmedian(qts)) > MAX_DISAGREEMENT:
            continue
        marks["t_offset"] += RECORDER_SAY * later
        p, qrs, t = (_whole(marks[f"{w}_onset"], marks[f"{w}_offset"]) for w in ("p", "qrs", "t"))
        yield _ecg(samples, row["rhythm"], p, qrs, t)


def random_weights(loop: Loop, random: np.random.Generator) -> FloatArray:
    """For a blend of the leads. Lead II and the other limb leads are what most devices record."""
    heights = loop.samples[:, ::10].std(axis=1) + 1e-3
    weights, chance = np.zeros(len(heights)), random.random()
    if chance < 0.2:
        weights[:2] = random.normal(size=2)
    else:
        weights[1 if chance < 0.5 else random.integers(len(heights))] = 1
    stray = random.normal(0, random.uniform(0, 0.2), len(heights))
    return np.asarray(weights + stray * np.abs(weights * heights).max() / np.maximum(heights, 0.05))


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def _whole(onsets: FloatArray, offsets: FloatArray) -> IntArray:
    return np.column_stack([onsets, offsets])[offsets > onsets].round().astype(int)


def _ecg(samples: FloatArray, rhythm: str, p: IntArray, qrs: IntArray, t: IntArray) -> HospitalEcg:
    """Each wave is given as rows of onset and offset."""
    between = REST if rhythm in WITHOUT_P else ATRIAL | REST
    labels = np.full(samples.shape[1], between, np.uint8)
    qts = []
    for (onset, offset), following in zip(qrs[:-1], qrs[1:, 0], strict=True):
        j = offset + QRS_OFFSET_SHIFT
        for start, stop in p[(p[:, 1] > max(j, following - MAX_PQ)) & (p[:, 1] <= following)][-1:]:
            if rhythm in SINUS:
                labels[j:start], labels[stop:following] = REST, PQ
                labels[max(j, start) : stop] = P_RISE | P_FALL
        own = t[(t[:, 1] > j + SURELY_FALLING) & (t[:, 0] > onset) & (t[:, 0] < following)]
        if len(own):
            start, stop = max(own[0, 0], j), min(own[-1, 1], following)
            labels[j:start], labels[start:stop] = ST | T_RISE, REPOLARISATION
            labels[(start + stop) // 2 : stop] = T_RISE | T_FALL
            labels[stop - SURELY_FALLING : stop] = T_FALL
            qts.append(stop - onset)
        else:
            labels[j:following] = NOT_QRS
        labels[onset:j] = QRS
    first, last = qrs[qrs[:, 0] > 0][[0, -1], 0]
    loop = Loop.cut(samples, np.broadcast_to(labels, samples.shape), first, last)
    qt_s, rr_s = np.median(qts or [0]) / STRIP_FS_HZ, np.diff(qrs[:, 0]).mean() / STRIP_FS_HZ
    return HospitalEcg(loop, rhythm in SINUS, bool(qt_s / rr_s ** (1 / 3) >= LONG_QTC_S))
