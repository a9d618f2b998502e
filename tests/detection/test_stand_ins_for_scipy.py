"""An analysis imports no slow package. What stands in for SciPy gives SciPy's answers."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import interpolate, signal

from detection import filters
from detection.measuring import t_shape
from detection.methods.unet import resampling
from detection.surveying import baseline
from tests.conftest import ROOT
from twweb.uploading.sample import sample_files

SLOW = {"scipy.signal", "scipy.interpolate", "scipy.stats", "pandas", "wfdb", "reportlab"}


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def test_analysing_one_ecg_imports_nothing_slow(tmp_path):
    for name, data in sample_files().items():
        (tmp_path / name).write_bytes(data)
    command = [sys.executable, "-X", "importtime", "-m", "twweb", "analyze", str(tmp_path)]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert imported & {*SLOW, "numpy"} == {"numpy"}


@pytest.mark.parametrize("fs", [50, 128, 249.0, 360, 500, 20_000])
@pytest.mark.parametrize("length", [13, 3001])
def test_resampling(fs, length):
    samples = noise(length).astype(np.float32)
    up, down = resampling.rate_ratio(fs).as_integer_ratio()
    window = resampling._low_pass(up, down) / up
    expected = signal.resample_poly(samples, up, down, window=window, padtype="edge")
    assert resampling._polyphase(samples, up, down) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("fs", [360, 1000])
def test_the_low_pass(fs):
    expected = signal.sosfiltfilt(signal.butter(2, 100, fs=fs, output="sos"), noise(3000))
    assert filters._low_pass(noise(3000), 100, fs)[50:-50] == pytest.approx(
        expected[50:-50], abs=1e-3
    )


def test_the_tops_of_a_wave():
    for levels in noise(100, 30):
        assert (
            t_shape._tops(levels, 0.2, 0.5)
            == signal.find_peaks(levels, 0.2, prominence=0.5)[0].tolist()
        )


@pytest.mark.parametrize("count", [2, 3, 9])
def test_the_spline(count):
    knots_s, levels = np.cumsum(0.3 + np.abs(noise(count))), noise(2, count)
    at_s = np.linspace(knots_s[0], knots_s[-1], 50).reshape(5, 10)
    expected = interpolate.CubicSpline(knots_s, levels, axis=1, bc_type="natural")(at_s)
    assert baseline._spline(knots_s, levels, at_s) == pytest.approx(expected, abs=1e-4)
