"""The rules that set each published method apart. Positions are samples at 250 Hz."""

import numpy as np
import pytest

from detection import delineate
from detection.methods import bhoi, elgendi, mayapur, rahman, sharma
from detection.methods.elgendi import Rhythm
from detection.methods.steps.search import Sweep, covered
from detection.simulator import simulate
from tests.detection.methods.bumps import AT, QRS, R_PEAKS, bumps, wave


def delay_after_r(method, lead, mark="t_peak"):
    return np.nanmedian(getattr(delineate(lead, 250, method), mark) - R_PEAKS)


class TestMayapur:
    def test_q_and_s_are_the_first_minima_beside_r(self):
        lead = QRS - bumps(R_PEAKS - 7, 0.2, 1.5) - bumps(R_PEAKS + 9, 0.4, 1.5)
        details = delineate(lead, 250, "mayapur").details
        np.testing.assert_array_equal(details["q_peak"], R_PEAKS - 7)
        np.testing.assert_array_equal(details["s_peak"], R_PEAKS + 9)

    def test_a_shallow_minimum_counts_too(self):
        lead = QRS - wave(-9, 0.04, 1.5)
        found = mayapur.first_minimum(lead, R_PEAKS, np.ones(len(R_PEAKS)), -1)
        np.testing.assert_array_equal(found, R_PEAKS - 9)

    def test_a_negative_complex_has_borders_but_no_q_or_s(self):
        beats = delineate(wave(-7, 0.2, 1.5) - QRS, 250, "mayapur")
        np.testing.assert_allclose(beats.qrs_onset, R_PEAKS - 12, atol=2)
        assert np.isnan([beats.details["q_peak"], beats.details["s_peak"]]).all()

    def test_a_wider_t_wave_ends_later(self):
        narrow, wide = (QRS + bumps(R_PEAKS + 70, 0.3, width) for width in (7, 12))
        ends = [delay_after_r("mayapur", lead, "t_offset") for lead in (narrow, wide)]
        assert ends == pytest.approx([70 + 2.3 * 7, 70 + 2.3 * 12], abs=2)


class TestSharma:
    def test_the_baseline_follows_equation_1(self):
        # Mean 1, standard deviation √3, greatest deviation 3.
        expected = 1 + sharma.SAUVOLA_K * (np.sqrt(3) / 3 - 1)
        assert sharma.sauvola_baseline(np.array([0.0, 0, 0, 4])) == pytest.approx(expected)

    def test_p_and_qrs_are_replaced_by_the_baseline(self):
        t_waves = bumps(R_PEAKS + 70, 0.3, 8)
        lead = QRS + bumps(R_PEAKS - 45, 0.2, 4) + t_waves
        removed = covered(len(lead), *sharma.p_and_qrs_spans(lead, R_PEAKS))
        np.testing.assert_allclose(np.where(removed, 0, lead), t_waves, atol=0.01)

    @pytest.mark.parametrize(
        ("heights", "kept", "second", "t_class"),
        [
            ([0.3], 0, 0, "upright"),
            ([-0.3], 0, 0, "inverted"),
            ([0.2, 0.3], 1, 1, "camel_hump"),
            ([-0.3, -0.2], 0, 0, "camel_hump"),
            ([-0.5, 0.2], 1, 1, "upright"),
            ([0.3, -0.2], 0, 1, "biphasic"),
            ([0.2, -0.3], 1, 0, "biphasic"),
            ([-0.5, 0.2, 0.3], 0, 0, "inverted"),
        ],
        ids=str,
    )
    def test_the_count_of_peaks_decides(self, heights, kept, second, t_class):
        beat = np.array([1] * len(heights) + [2])
        choice = sharma.correct_by_count(beat, np.array([*heights, 0.9]))
        assert choice.kept.tolist() == [kept, len(heights)]
        assert (choice.second[0], choice.t_class[0]) == (second, t_class)

    def test_both_peaks_of_a_biphasic_t_are_given_in_samples_of_the_input(self):
        lead = QRS + wave(60, 0.3, 5) - wave(85, 0.2, 5)
        beats = delineate(np.interp(np.arange(5000) / 2, AT, lead), 500, "sharma")
        assert set(beats.details["t_class"]) == {"biphasic"}
        np.testing.assert_allclose(beats.t_peak, 2 * (R_PEAKS + 60), atol=2)
        np.testing.assert_allclose(beats.details["t_second_peak"], 2 * (R_PEAKS + 85), atol=2)

    def test_a_beat_with_no_t_wave_has_no_class(self):
        details = delineate(QRS, 250, "sharma").details
        assert set(details["t_class"]) == {""}
        assert np.isnan(details["t_second_peak"]).all()


class TestElgendi:
    @staticmethod
    def r_peaks(*odd_rr):
        return np.cumsum([0.0, *[200] * 10, *odd_rr, *[200] * 10])

    @pytest.mark.parametrize(
        ("odd_rr", "expected"),
        [
            ((200, 200), Rhythm.COMPENSATION),
            ((130, 270), Rhythm.COMPENSATION),
            ((130, 200), Rhythm.RESET),
            ((100, 100), Rhythm.INTERPOLATION),
            ((80, 70), Rhythm.REENTRY),
            ((130, 270, 130, 270), Rhythm.COMPLEX),
            ((130, 270, 200, 130, 270), Rhythm.COMPLEX),
        ],
    )
    def test_the_intervals_around_a_beat_give_its_class(self, odd_rr, expected):
        assert elgendi.classify(self.r_peaks(*odd_rr))[11] == expected

    def test_the_windows_follow_the_commonest_class(self):
        r_peak = self.r_peaks(80, 70)
        assert elgendi.rate_factor(r_peak, elgendi.classify(r_peak)) == pytest.approx(0.8, abs=0.03)

    def test_a_block_must_be_as_wide_as_the_scaled_window(self):
        def wide_peaks(y, k):
            blocks = elgendi.blocks_of_interest(y, k)
            return blocks.peak[elgendi.wide_enough(blocks, k)]

        assert 500 in wide_peaks(bumps(np.array([500]), 1, 8), k=1)
        ripple = 1 + np.cos(2 * np.pi * AT / 16)
        assert len(wide_peaks(ripple, k=1)) == 0
        assert len(wide_peaks(ripple, k=0.4)) > 100

    def test_the_nearest_block_in_the_region_is_the_t_wave(self):
        region = elgendi.search_region(np.array([0.0, 250]))
        found = elgendi.nearest_block(np.array([30, 60, 120, 460]), *region)
        np.testing.assert_array_equal(found, [60, np.nan])

    def test_each_beat_is_given_its_class(self):
        r_peak = np.where(R_PEAKS[5] <= R_PEAKS, R_PEAKS - 80, R_PEAKS)
        classes = delineate(bumps(r_peak, 1, 2.5), 250, "elgendi").details["rr_class"]
        assert (classes[1], classes[5]) == ("compensation", "reset")

    @pytest.mark.parametrize(("p_after_r", "merged"), [(62, True), (90, False)])
    def test_a_single_block_in_the_region_is_a_merged_p_and_t(self, p_after_r, merged):
        r_peak = np.arange(60.0, 2460, 120)
        slow = bumps(r_peak + 52, 0.2, 10) + bumps(r_peak + p_after_r, 0.1, 4)
        beats = delineate(bumps(r_peak, 1, 2.5) - slow, 250, "elgendi")
        assert beats.details["t_merged_with_p"][2:-2].tolist() == [merged] * (len(r_peak) - 4)


class TestRahman:
    @pytest.mark.parametrize(
        ("rr", "after_r", "after_s"),
        [(159, 10, 2), (160, 12, 8), (200, 14, 6), (300, 16, 8), (380, 16, 10), (391, 20, 10)],
    )
    def test_j_follows_the_tables(self, rr, after_r, after_s):
        assert rahman.j_delay(np.full(2, rr), np.array([False, True])).tolist() == [
            after_r,
            after_s,
        ]

    @pytest.mark.parametrize(("sign", "delay"), [(1, 14), (-1, 6)])
    def test_a_beat_with_no_r_is_timed_from_s(self, sign, delay):
        lead = sign * QRS + bumps(R_PEAKS + 70, 0.3, 9)
        assert delay_after_r("rahman", lead, "qrs_offset") == delay

    def test_the_templates_tell_each_beats_polarity(self):
        signs = np.resize([1, -1, -1], len(R_PEAKS))
        beats = delineate(QRS + bumps(R_PEAKS + 70, 0.3 * signs, 9), 250, "rahman")
        expected = np.where(signs > 0, "upright", "inverted")
        np.testing.assert_array_equal(beats.details["t_polarity"], expected)

    def test_the_correlations_are_pearsons(self):
        rr, lead = np.full(len(R_PEAKS), 250.0), wave(70, 0.3, 9) + AT / 1000
        segment = Sweep(lead, R_PEAKS + 14, R_PEAKS + 124)
        centres, correlations = rahman.template_correlations(segment, R_PEAKS, rr)
        template = bumps(centres[0, :1], 1, 250 * rahman.TEMPLATE_WIDTHS_S[0])
        assert correlations[0, 0] == pytest.approx(
            np.corrcoef(lead[139:250], template[139:250])[0, 1]
        )

    def test_the_search_starts_at_the_tables_j_and_no_later(self):
        assert delay_after_r("rahman", wave(0, 1, 2) + wave(19, 0.2, 2) + wave(60, 0.15, 12)) == 19

    @pytest.mark.parametrize("step", [-1, 1])
    def test_the_steepest_line_to_a_bell_starts_at_1_6_deviations(self, step):
        lead, sign = bumps(R_PEAKS, 1, 10), np.ones(len(R_PEAKS))
        found = rahman.steepest_hypotenuse(lead, R_PEAKS, sign, R_PEAKS + step * 60, step)
        np.testing.assert_array_equal(found, R_PEAKS + step * 16)

    @pytest.mark.parametrize(("heart_rate_bpm", "qt_ms"), [(60, 600), (80, 560), (100, 480)])
    def test_a_t_wave_past_half_of_rr_gets_no_end(self, heart_rate_bpm, qt_ms):
        simulation = simulate(heart_rate_bpm=heart_rate_bpm, qt_ms=qt_ms, leads=["II"])
        beats = delineate(simulation.recording.signal("II"), 500, "rahman")
        assert len(beats) == len(simulation.beats)
        assert np.isnan(beats.t_offset).all()


class TestBhoi:
    @pytest.mark.parametrize(("hz", "low_db", "high_db"), [(0.3, -200, -44.8), (0.9, -0.1, 0.1)])
    def test_the_high_pass_meets_the_papers_figures(self, hz, low_db, high_db):
        phases = np.exp(2j * np.pi * hz / 250 * np.arange(len(bhoi.HIGH_PASS)))
        assert low_db < 20 * np.log10(abs(bhoi.HIGH_PASS @ phases)) < high_db

    def test_the_kalman_filter_cuts_noise_and_delays_nothing(self):
        wave = bumps(R_PEAKS, 1, 10)
        noise = np.random.default_rng(0).normal(0, 0.1, len(wave))
        assert np.std(bhoi.kalman_filter(wave + noise) - wave) < 0.7 * np.std(noise)
        assert bhoi.kalman_filter(wave)[:250].argmax() == R_PEAKS[0]

    def test_a_slope_with_no_opposite_is_not_a_beat(self):
        step = 1 / (1 + np.exp(-(AT - 1250).clip(-50, 50) / 2))
        np.testing.assert_allclose(bhoi.difference_operation(QRS + step), R_PEAKS, atol=1)

    @pytest.mark.parametrize("height", [0.15, -0.15])
    def test_the_wavelet_brackets_the_p_wave(self, height):
        lead = QRS + wave(-42, height, 5)
        p = bhoi.wavelet_p_wave(lead, bhoi.wavelet_transform(lead), *bhoi.p_search(R_PEAKS)).wave
        np.testing.assert_array_equal(p.peak, R_PEAKS - 42)
        np.testing.assert_allclose([p.peak - p.onset, p.offset - p.peak], 12, atol=2)

    def test_no_window_keeps_it_from_a_late_t_wave(self):
        assert delay_after_r("bhoi", QRS + wave(160, 0.3, 9) + wave(-42, 0.1, 5)) == 160

    def test_the_spectrogram_tells_qrs_from_t(self):
        energy = bhoi.spectrogram(QRS + bumps(R_PEAKS + 70, 1, 9))
        upper_share = energy[:, 1:].sum(axis=1) / energy.sum(axis=1)
        assert upper_share[125] > 50 * upper_share[195]
