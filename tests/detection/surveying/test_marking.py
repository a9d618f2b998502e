"""Marks that follow a guide lead cost no accuracy and no event."""

from dataclasses import replace

import numpy as np
import pytest

from detection import analyze
from detection.simulator import simulate
from detection.surveying import marking
from detection.surveying.pieces import pieces_of
from tests.detection.helpers import codes

LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6")


def test_the_result_is_that_of_marking_every_lead(monkeypatch):
    recording = simulate(
        duration_s=120,
        fs=250,
        leads=LEADS,
        qt_ms=lambda time_s: 520 if time_s > 75 else 400,
        ectopic_beats=(40, 41, 42),
    ).recording
    whole = analyze(recording)
    monkeypatch.setattr(marking, "_LONG_S", 60)
    quick = analyze(recording)
    assert codes(quick) - codes(whole) == {"marks_follow_guides"}
    assert [event.kind for event in quick.events] == ["wide_run", "long_qtc"]
    assert [event.kind for event in whole.events] == ["wide_run", "long_qtc"]
    assert quick.beat_counts == whole.beat_counts
    for lead in LEADS:
        qt_ms = whole.by_lead[lead].values["qt"]
        assert quick.by_lead[lead].values["qt"] == pytest.approx(qt_ms, abs=6)


def test_every_lead_is_marked_once_a_guide_falls_off():
    (piece,) = pieces_of(simulate(duration_s=60, fs=250, leads=LEADS).recording)
    voters = np.ones(len(LEADS), bool)
    _, own = marking.mark_leads(piece, "unet", voters, None, borrow=True)
    assert own.sum() == 3
    raw = [np.array(samples) for samples in piece.raw]
    raw[np.flatnonzero(own)[0]][10_000:] = 0
    assert marking.mark_leads(replace(piece, raw=raw), "unet", voters, None, borrow=True)[1].all()
