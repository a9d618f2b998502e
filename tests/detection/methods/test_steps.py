"""The steps that the published methods share."""

import numpy as np
import pytest

from detection import delineate
from detection.methods.steps.ends import qrs_complex
from detection.methods.steps.qrs import pan_tompkins
from detection.methods.steps.signals import band_pass
from detection.methods.steps.stretches import BLOCK_S
from detection.simulator import simulate


def lead_and_truth(**options):
    simulation = simulate(leads=["II"], fs=250, **options)
    return simulation.recording.signal("II").astype(float), simulation.beats


def test_search_back_finds_a_beat_under_the_threshold():
    lead, truth = lead_and_truth(wander_mv=0)
    lead[int(truth.p_onset[5]) : int(truth.t_offset[5])] *= 0.28
    np.testing.assert_allclose(pan_tompkins(lead), truth.r_peak, atol=2)


def test_a_huge_artefact_does_not_hide_the_beats_after_it():
    lead, truth = lead_and_truth(duration_s=20)
    lead[int(truth.r_peak[5])] += 100
    np.testing.assert_allclose(pan_tompkins(lead)[-15:], truth.r_peak[-15:], atol=2)


@pytest.mark.parametrize("shift", [-1, 0, 1])
def test_a_beat_on_the_border_of_two_blocks_is_reported_once(shift):
    lead, truth = lead_and_truth(duration_s=BLOCK_S + 10)
    border = BLOCK_S * 250
    cut = int(truth.r_peak[truth.r_peak > border + 1][0] - border + shift)
    found = delineate(lead[cut:], 250, "mayapur").r_peak
    assert np.sum(np.abs(found - border) < 50) == 1


def test_scattered_missing_samples_are_bridged():
    lead, truth = lead_and_truth()
    lead[::40] = np.nan
    np.testing.assert_allclose(delineate(lead, 250, "mayapur").t_peak, truth.t_peak, atol=3)


@pytest.mark.parametrize("t_shape", ["biphasic", "notched"])
def test_the_shared_t_end_follows_the_last_lobe(t_shape):
    lead, truth = lead_and_truth(t_shape=t_shape)
    errors_ms = 4 * (delineate(lead, 250, "sharma").t_offset - truth.t_offset)
    assert np.median(errors_ms) == pytest.approx(0, abs=16)


@pytest.mark.parametrize("qrs_ms", [70, 110, 160])
def test_the_shared_qrs_has_its_full_width(qrs_ms):
    lead, _ = lead_and_truth(qrs_ms=qrs_ms, qt_ms=460)
    beats = delineate(lead, 250, "sharma")
    assert 4 * np.median(beats.qrs_offset - beats.qrs_onset) == pytest.approx(qrs_ms, abs=12)


def test_a_qrs_that_levels_off_halfway_ends_after_its_last_slope():
    beat = np.interp(np.arange(250), [100, 103, 106, 120, 128, 136], [0, 1, 0.5, 0.5, -1, 0])
    qrs = qrs_complex(band_pass(np.tile(beat, 10), (0.3, 45.0)), np.arange(103.0, 2500, 250))
    np.testing.assert_allclose(qrs.offset % 250, 136, atol=3)


@pytest.mark.parametrize("qt_ms", [300, 340])
@pytest.mark.parametrize("method", ["mayapur", "sharma"])
def test_a_tall_early_t_wave_is_no_part_of_the_qrs(method, qt_ms):
    lead, truth = lead_and_truth(t_amplitude_mv=1.8, qt_ms=qt_ms)
    np.testing.assert_allclose(delineate(lead, 250, method).qrs_offset, truth.qrs_offset, atol=3)


def test_a_small_r_before_a_deep_s_is_not_taken_for_p():
    lead, truth = lead_and_truth(qrs_shape="rS")
    np.testing.assert_allclose(delineate(lead, 250, "bhoi").p_peak, truth.p_peak, atol=3)
