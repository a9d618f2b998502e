"""Files from real devices and tools, against their known answers."""

import json
import subprocess
import sys

import numpy as np
import pytest

from detection.readers import read
from tests.conftest import ROOT


@pytest.mark.slow
def test_every_real_file_is_read_correctly(reference):
    command = [sys.executable, reference / "tools/check_formats.py", reference / "formats"]
    check = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert check.stdout.strip() == "64 of 64 files read correctly", check.stdout + check.stderr


def test_every_wfdb_sample_format_decodes(reference):
    cases = json.loads((reference / "formats/manifest.json").read_text(encoding="utf-8"))
    decoder_cases = [case for case in cases if case["expect"] == "decode only"]
    assert decoder_cases
    for case in decoder_cases:
        recording = read(reference / "formats" / case["files"][0])
        signal = recording.signal(case["check"]["lead"])
        assert recording.leads == case["leads"]
        np.testing.assert_allclose(signal[:5], case["check"]["first_mv"])
        assert np.nanmax(signal) - np.nanmin(signal) == pytest.approx(case["check"]["ptp_mv"])


@pytest.mark.parametrize(
    ("first", "second", "atol_mv"),
    [
        ("scp/Example.scp", "xml_hl7_aecg/Example aECG.xml", 1e-9),
        (
            "xml_philips/ad4d3d80-d165_1-04_orig.xml",
            "xml_hl7_aecg/ad4d3d80-d165_1-04_converted.xml",
            0.021,  # Philips' converter filters a little
        ),
    ],
)
def test_one_ecg_in_two_formats_agrees_in_every_lead(reference, first, second, atol_mv):
    one, other = (read(reference / "formats" / name) for name in (first, second))
    assert one.leads == other.leads
    for lead in one.leads:
        np.testing.assert_allclose(one.signal(lead), other.signal(lead), atol=atol_mv)


@pytest.mark.slow
def test_every_file_from_the_field_is_read_correctly(reference):
    command = [sys.executable, reference / "tools/check_field.py", reference / "field"]
    check = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert check.stdout.strip() == "31 of 31 files read correctly", check.stdout + check.stderr
