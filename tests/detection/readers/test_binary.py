"""EDF, ISHNE, DICOM and SCP-ECG."""

import numpy as np
import pytest

from detection.errors import InputError, NeedsInput
from detection.readers import read
from tests.detection.readers.samples import (
    COUNTS,
    FS,
    LENGTH,
    MV,
    WRITERS,
    assert_holds,
    codes,
    left_out_of,
    write_dicom,
    write_edf,
    write_ishne,
    write_scp,
)


def edit(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))
    return path


@pytest.mark.parametrize("kind", ["edf", "bdf", "ishne", "scp", "dicom"])
def test_a_file_cut_short_opens_with_a_warning(tmp_path, kind):
    path = WRITERS[kind](tmp_path)
    path.write_bytes(path.read_bytes()[:-101])
    recording = read(path)
    assert codes(recording) == ["cut_short", *left_out_of(kind)]
    np.testing.assert_allclose(recording.signal("V5")[:400], MV["V5"][:400], atol=1e-4)


def test_edf_signals_that_are_not_named_as_ecg_are_asked_about(tmp_path):
    path = write_edf(tmp_path, labels=("Fp1-F7", "patch"))
    with pytest.raises(NeedsInput) as question:
        read(path)
    assert question.value.choices == {"variable": ["Fp1-F7", "patch"]}
    assert_holds(read(path, variable="patch"), ["patch"], {"patch": MV["V5"]}, atol=1e-4)


def test_edf_signals_that_are_only_numbered_are_read(tmp_path):
    assert read(write_edf(tmp_path, labels=("1", "Ch 2"))).leads == ["1", "Ch 2"]


def test_edf_of_brain_waves_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no ECG"):
        read(write_edf(tmp_path, labels=("EEG Fpz-Cz", "EOG left")))


def test_a_pause_in_an_edf_recording_is_a_gap(tmp_path):
    path = edit(edit(write_edf(tmp_path), b"EDF+C", b"EDF+D"), b"+2\x14\x14", b"+5\x14\x14")
    expected = np.insert(MV["II"], 2 * FS, [np.nan] * 3 * FS)
    assert_holds(read(path), ["II"], {"II": expected}, atol=1e-4)


def test_ishne_may_state_the_size_of_all_leads(tmp_path):
    assert codes(read(write_ishne(tmp_path, stated=2 * LENGTH))) == []


def test_an_ishne_lead_fault_is_a_gap(tmp_path):
    faulty = np.where(np.arange(LENGTH) < 50, -32768, COUNTS["II"])
    signal = read(write_ishne(tmp_path, leads=(faulty, COUNTS["V5"]))).signal("II")
    assert np.flatnonzero(np.isnan(signal)).tolist() == list(range(50))


@pytest.mark.parametrize("differences", [0, 1, 2])
@pytest.mark.parametrize("table", [0, 19999])
def test_scp_encodings(tmp_path, differences, table):
    assert_holds(read(write_scp(tmp_path, differences, table=table)))


@pytest.mark.parametrize(
    ("variant", "name"),
    [({"flags": 1}, "reference-beat"), ({"bimodal": 1}, "bimodal"), ({"table": 1}, "custom")],
)
def test_other_scp_compression_is_refused_by_name(tmp_path, variant, name):
    with pytest.raises(InputError, match=f"{name}.* is not supported"):
        read(write_scp(tmp_path, **variant))


def test_a_changed_scp_file_is_warned_of(tmp_path):
    assert codes(read(edit(write_scp(tmp_path), b"P-7", b"P-8"))) == ["checksum_mismatch"]


def test_dicom_without_a_waveform_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no waveform"):
        read(write_dicom(tmp_path, lambda dataset: dataset.pop("WaveformSequence")))


def test_deflated_dicom_is_refused_by_name(tmp_path):
    def deflate(dataset):
        dataset.file_meta.TransferSyntaxUID = "1.2.840.10008.1.2.1.99"

    with pytest.raises(InputError, match="Deflated DICOM"):
        read(write_dicom(tmp_path, deflate))
