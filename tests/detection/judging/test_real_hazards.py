"""A sample of benchmarks/hazards.py, and of the events in real recordings."""

from dataclasses import replace

import pytest

import detection
from benchmarks import hazards

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("bases", [hazards.resting, hazards.long])
def test_no_hazard_reads_as_fine_and_nearly_all_are_named(reference, bases):
    outcome = hazards.missed(bases(), 2)
    misses = [(name, *miss) for name, (_, found) in outcome.items() for miss in found]
    assert not [miss for miss in misses if miss[2].finding == "within_limits"]
    assert len(misses) <= 0.15 * sum(tried for tried, _ in outcome.values()), misses


def test_real_flutter_is_urgent(reference):
    whole = detection.read(reference / "data/mitdb/207.hea")
    strip = hazards.with_rows(whole, hazards.rows_of(whole)[:, 41 * 360 : 51 * 360])
    result = detection.analyze(strip)
    assert (result.summary.priority, result.events[0].kind) == ("urgent", "wide_run")


def test_an_infants_long_qtc_is_urgent_though_its_qrs_is_wide_for_its_age(reference):
    recording = detection.read(reference / "data/children/P10027_E01.hea")
    assert detection.analyze(recording, age=0.33, sex="male").summary.text.startswith("Urgent: QTc")


def test_ectopic_beats_are_counted_as_the_cardiologists_did(reference):
    result = detection.analyze(detection.read(reference / "data/mitdb/119.hea"))
    assert result.beat_counts["wide_ectopic"] == pytest.approx(444, rel=0.05)


def test_beats_of_a_pacemaker_that_cuts_in_are_not_counted_as_ectopic(reference):
    result = detection.analyze(detection.read(reference / "data/mitdb/104.hea"))
    assert result.beat_counts["wide_ectopic"] < 0.02 * result.beat_count  # two are marked


def test_steady_electrode_motion_gets_no_qt(reference):
    noise = detection.read(reference / "data/nstdb/em.hea")
    steps = hazards.rows_of(noise)[1, 300 * 360 : 330 * 360]
    result = detection.analyze(replace(noise, signals={"II": steps}))
    assert (result.qtc.value, result.summary.finding) == (None, "needs_review")
