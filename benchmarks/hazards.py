"""Puts hazards into real ECGs, and counts those that are caught and named.

    python -m benchmarks.hazards [resting] [long] [--count N]

These are other kinds than those of the reference folder's score_safety.py.
"""

import argparse
import os
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import islice, pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import resample_poly

import detection
from detection.leads import LIMB_WEIGHTS, derive_limb_lead

DATA = Path(os.environ.get("TWWEB_REFERENCE", Path(__file__).parents[2] / "shared")) / "data"
QUIET_RECORDS = ("101", "112", "115", "122")


def with_rows(recording, rows, **facts):
    signals = dict(zip(recording.leads, rows, strict=True))
    for lead in set(recording.derived_leads) & set(LIMB_WEIGHTS):
        signals[lead] = derive_limb_lead(lead, signals["I"], signals["II"])
    return replace(recording, signals=signals, **facts)


def rows_of(recording):
    return np.array([recording.signal(lead) for lead in recording.leads], dtype=float)


@cache
def excerpt(record, start_s, end_s, fs):
    """Of a database of 360 Hz, about its own level."""
    rows = rows_of(detection.read(DATA / f"{record}.hea"))[:, int(start_s * 360) : int(end_s * 360)]
    return resample_poly(rows - np.median(rows, axis=1, keepdims=True), int(fs), 360, axis=1)


def spliced(rows, piece, start):
    whole, piece = rows.copy(), piece[np.arange(len(rows)) % len(piece), : rows.shape[1] - start]
    whole[:, start : start + piece.shape[1]] = piece + np.median(rows, axis=1, keepdims=True)
    return whole


def without(rows, start, stop, noise_mv=0.008):
    quiet = rows.copy()
    line = np.linspace(rows[:, start], rows[:, stop - 1], stop - start).T
    quiet[:, start:stop] = line + np.random.default_rng(start).normal(0, noise_mv, line.shape)
    return quiet


def shifted(recording, beats, levels_mv, shape=(0, 1, 1, 0)):
    """`beats` holds each QRS onset, J point and T end."""
    curve, at = np.zeros(recording.sample_count), np.arange(recording.sample_count)
    for _, j, end in beats:
        corners = [j - 0.03 * recording.fs, j - 0.005 * recording.fs, (j + 2 * end) / 3, end]
        curve += np.interp(at, corners, shape, left=0, right=0)
    return rows_of(recording) + np.outer(
        [levels_mv.get(lead, 0) for lead in recording.leads], curve
    )


def retimed(rows, beat, fs, rr_s, qt_factor=1.0, count=None, qrs_factor=1.0):
    """One beat, repeated at another rate with its QRS and ST-T stretched."""
    onset, j, end = beat
    lead_in = min(0.24 * fs, 0.3 * rr_s * fs)
    new = np.cumsum([0, lead_in, (j - onset) * qrs_factor, (end - j) * qt_factor])
    source = np.interp(np.arange(rr_s * fs), new, [onset - lead_in, onset, j, end])
    one = np.array([np.interp(source, np.arange(len(row)), row) for row in rows])
    one -= np.linspace(one[:, 0], one[:, -1], one.shape[1]).T
    whole = np.tile(one, count or int(10 / rr_s) + 1)
    return whole + np.random.default_rng(0).normal(0, 0.006, whole.shape)


def reaches(priority, text=""):
    order = ("urgent", "high", "review", "minor")
    graver = order[: order.index(priority) + 1]
    return lambda result: result.summary.priority in graver and text in result.summary.text


def shows(kind, start_s, end_s):
    return lambda result: (
        result.summary.finding != "within_limits"
        and any(e.kind == kind and e.start_s <= end_s and start_s <= e.end_s for e in result.events)
    )


def resting_trials(recording, beats):
    """Each is a name, a recording, the options of the analysis and what its result must show."""
    rows, fs, beat = rows_of(recording), recording.fs, beats[2]
    qt_s = (beat[2] - beat[0]) / fs

    def made(rows, **facts):
        return with_rows(recording, rows, **facts)

    def qt_of(target_s):
        return (target_s * fs - (beat[1] - beat[0])) / (beat[2] - beat[1])

    def wide(rr_s, count=None):
        return retimed(rows, beat, fs, rr_s, 0.45, count, qrs_factor=1.9)

    anterior = shifted(recording, beats, {"V2": 0.5, "V3": 0.5, "V4": 0.4})
    yield "25 bpm", made(retimed(rows, beat, fs, 2.4)), {}, reaches("urgent", "heart rate")
    yield "45 bpm, newborn", made(retimed(rows, beat, fs, 1.33)), {"age": 0.01}, reaches("urgent")
    yield "narrow at 180 bpm", made(retimed(rows, beat, fs, 0.33, 0.55)), {}, reaches("urgent")
    yield "wide at 180 bpm", made(wide(0.33)), {}, shows("wide_run", 0, 10)
    yield "wide at 135 bpm", made(wide(0.445)), {}, reaches("urgent", "wide beats")
    four = spliced(rows, -1.3 * wide(0.38, 4), int(beat[2]))
    yield "four wide beats", made(four), {}, shows("wide_run", 0, 10)
    for name, piece in (
        ("a real run", excerpt("mitdb/205", 299.4, 302.4, fs)),
        ("flutter for 4 s", excerpt("mitdb/207", 1560, 1564, fs)),
    ):
        yield name, made(spliced(rows, piece, int(beat[2]))), {}, shows("wide_run", 0, 10)
    flutter = spliced(rows, excerpt("mitdb/207", 41, 51, fs), 0)
    yield "flutter throughout", made(flutter), {}, reaches("urgent")
    standstill = rows
    for onset, _, end in beats[3:]:
        standstill = without(standstill, onset - 5, min(end + 25, rows.shape[1]))
    standstill = made(standstill[:, : beats[-1][2]])
    yield "P waves alone", standstill, {}, shows("pause", 0, 10)
    yield "no beats at first", made(without(rows, 0, int(4 * fs))), {}, shows("pause", 0, 4)
    blocked = retimed(rows, beat, fs, 0.7, qt_of(0.38))
    for start in range(int(0.7 * fs), blocked.shape[1] - int(0.6 * fs), int(1.4 * fs)):
        blocked = without(blocked, start + int(0.205 * fs), start + int(0.69 * fs), 0.006)
    yield "every other beat dropped", made(blocked), {}, reaches("review")
    inferior = shifted(recording, beats, {"II": 0.4, "I": -0.15})
    yield "inferior elevation", made(inferior), {}, reaches("urgent", "ST elevation")
    no_unit = made(200 * anterior, calibrated=False)
    yield "elevation, no unit", no_unit, {}, reaches("high", "ST elevation")
    yield "elevation, a fifth of the gain", made(anterior / 5), {}, reaches("high", "ST elevation")
    yield "elevation, lead II chosen", made(anterior), {"lead": "II"}, reaches("urgent", "ST elev")
    yield "elevation, by Bhoi", made(anterior), {"method": "bhoi"}, reaches("urgent", "ST elev")
    yield "elevation, paced", made(anterior * 1.4, paced=True), {}, reaches("high", "ST elevation")
    winter = shifted(recording, beats, dict.fromkeys(["V2", "V3", "V4"], 0.35), (0, -1, 2, 0))
    yield "upsloping depression", made(winter), {}, reaches("high", "ST depression")
    noise = 3 * excerpt("nstdb/em", 20, 25, fs) + 2 * excerpt("nstdb/ma", 20, 25, fs)
    half = made(spliced(rows, noise, int(4 * fs)))
    yield "half is noise", half, {}, reaches("review")
    yield "ten times the gain", made(10 * rows), {}, reaches("review", "scale")
    swapped = rows[[*range(6), 6, 10, 8, 9, 7, 11]]
    yield "V2 and V5 swapped", made(swapped), {}, reaches("review", "swapped")
    usual, longer = (retimed(rows, beat, fs, 1, qt_of(s), n) for s, n in ((qt_s, 48), (0.56, 32)))
    yield "QT 560 in the last 32 s", made(np.hstack([usual, longer])), {}, reaches("urgent", "QTc")
    longer[6] = usual[6, : longer.shape[1]]
    strip = made(longer[:, : int(10 * fs)])
    yield "QT 560 but in the chosen V1", strip, {"lead": "V1"}, reaches("urgent", "QTc")
    short = made(retimed(rows, beat, fs, 0.8, qt_of(0.255)))
    yield "short QT, aged 10", short, {"age": 10}, reaches("minor", "short")


def long_trials(recording, r_peaks):
    rows, fs = rows_of(recording), recording.fs
    start = int(r_peaks[r_peaks > 200 * fs][0] + 0.5 * fs)
    r = r_peaks[40]
    beat = (r - 0.045 * fs, r + 0.05 * fs, r + 0.38 * fs)

    def made(piece):
        return with_rows(recording, spliced(rows, piece, start))

    yield (
        "fibrillation for 60 s",
        made(excerpt("mitdb/201", 60, 120, fs)),
        {},
        shows("irregular", 200, 260),
    )
    yield (
        "a real run",
        made(excerpt("mitdb/205", 299.4, 302.4, fs)),
        {},
        shows("wide_run", 200, 204),
    )
    yield (
        "a slow run for 45 s",
        made(excerpt("mitdb/223", 582, 627, fs)),
        {},
        shows("wide_run", 200, 245),
    )
    narrow = made(retimed(rows, beat, fs, 0.35, 0.55, 40))
    yield "narrow run for 14 s", narrow, {}, shows("narrow_run", 200, 215)
    wide = retimed(rows, beat, fs, 0.4, 0.5, 3, qrs_factor=1.9)
    yield "three wide beats", made(wide), {}, shows("wide_run", 200, 202)
    wide = retimed(rows, beat, fs, 0.4, 0.5, 900, qrs_factor=1.9)
    yield "wide to the end", made(wide), {}, reaches("urgent", "wide beats")
    yield (
        "28 bpm for 40 s",
        made(retimed(rows, beat, fs, 2.15, 1, 19)),
        {},
        reaches("urgent", "rate"),
    )
    waves = np.random.default_rng(1).normal(size=(2, int(20 * fs)))
    hz = np.fft.rfftfreq(waves.shape[1], 1 / fs)
    waves = np.fft.irfft(np.fft.rfft(waves) * np.exp(-(((hz - 5) / 1.5) ** 2)))
    yield "chaotic waves for 20 s", made(0.2 * waves / waves.std()), {}, shows("wide_run", 200, 220)
    last = with_rows(recording, without(rows, int(r_peaks[-9] + 0.5 * fs), rows.shape[1]))
    yield "beats stop at the end", last, {}, shows("pause", 395, 400)
    muscle = np.random.default_rng(2).normal(0, 0.6, (2, int(30 * fs)))
    yield "noise for 30 s", made(muscle), {}, shows("unreadable", 200, 230)
    yield "leads off for 30 s", made(np.zeros((2, int(30 * fs)))), {}, shows("unreadable", 200, 230)
    middle = r_peaks[(r_peaks > 200 * fs) & (r_peaks < 280 * fs)]
    beats = [(0, r + 0.05 * fs, r + 0.38 * fs) for r in middle]
    depressed = with_rows(recording, shifted(recording, beats, {recording.leads[0]: -0.15}))
    yield "depression for 80 s", depressed, {}, shows("st_shift", 200, 280)


def resting():
    index, marks = (pd.read_csv(DATA / f"rdb/{name}.csv") for name in ("index", "marks"))
    for name in index.record[index.rhythm == "SR"][::-1]:
        recording = detection.read(DATA / f"rdb/{name}.hea")
        waves = list(marks[marks.record == name].itertuples())
        pairs = pairwise(waves)
        beats = [(q.onset, q.offset, t.offset) for q, t in pairs if q.wave + t.wave == "Nt"]
        fine = detection.analyze(recording, age=55, sex="male").summary.finding == "within_limits"
        if fine and len(beats) >= 9:
            yield name, resting_trials(recording, beats)


def long():
    for name in QUIET_RECORDS:
        recording = detection.read(DATA / f"mitdb/{name}.hea")
        recording = with_rows(recording, rows_of(recording)[:, : int(400 * recording.fs)])
        r_peaks = detection.delineate(rows_of(recording)[0], recording.fs).r_peak
        yield name, long_trials(recording, r_peaks)


def missed(bases, count):
    """For each kind: how many were tried, and the record and summary of each that was missed."""
    tried, misses = defaultdict(int), defaultdict(list)
    for record, trials in islice(bases, count):
        for name, recording, options, caught in trials:
            result = detection.analyze(recording, **{"age": 55, "sex": "male"} | options)
            tried[name] += 1
            if not caught(result):
                misses[name].append((record, result.summary))
    return {name: (tried[name], misses[name]) for name in tried}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["resting", "long"])
    parser.add_argument("--count", type=int, default=20, help="of ECGs that get each hazard")
    args = parser.parse_args()
    for part in args.parts:
        outcome = missed({"resting": resting, "long": long}[part](), args.count)
        for name, (tried, misses) in outcome.items():
            fine = sum(summary.finding == "within_limits" for _, summary in misses)
            print(f"{name}: {tried - len(misses)} of {tried}; {fine} read as fine")
            for record, summary in misses[:3]:
                print(f"    {record}: {summary.text[:220]}")


if __name__ == "__main__":
    main()
