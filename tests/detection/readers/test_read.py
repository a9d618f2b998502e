"""What holds for every format: finding it, the user's options, and choosing the leads."""

from datetime import datetime

import numpy as np
import pytest

from detection import limits
from detection.errors import InputError, NeedsInput
from detection.leads import STANDARD_LEADS
from detection.readers import read
from tests.detection.readers.samples import (
    COUNTS,
    DEVICE_WRITERS,
    FS,
    HOLTER_WRITERS,
    LENGTH,
    MV,
    WRITERS,
    assert_holds,
    codes,
    left_out_of,
    rows,
    save,
    write_csv,
    write_wfdb,
)


def table(folder, header, *columns):
    return save(folder, "\n".join([header, *rows(*columns)]))


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_gives_the_same_millivolts(tmp_path, kind):
    recording = read(WRITERS[kind](tmp_path))
    assert_holds(recording, atol=1e-4)
    assert codes(recording) == left_out_of(kind)


@pytest.mark.parametrize("kind", sorted(WRITERS.keys() - {"wfdb"}))
def test_the_format_is_found_from_content(tmp_path, kind):
    path = WRITERS[kind](tmp_path).rename(tmp_path / "ЭКГ 心电图 (1).DAT")
    assert_holds(read(str(path)), atol=1e-4)


@pytest.mark.parametrize("kind", DEVICE_WRITERS | HOLTER_WRITERS)
def test_the_person_and_the_time_are_taken(tmp_path, kind):
    recording = read(WRITERS[kind](tmp_path))
    patient = recording.patient
    assert (patient.identifier, patient.age_years, patient.sex) == ("P-7", 60, "female")
    assert recording.acquired_at == datetime(2020, 6, 2, 9, 30)


@pytest.mark.parametrize("kind", DEVICE_WRITERS)
def test_the_devices_qt_is_taken(tmp_path, kind):
    device = read(WRITERS[kind](tmp_path)).device
    assert device["qt"] == 400
    assert "qtc" not in device


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"%PDF-1.7\n1 0 obj", "not valid PDF"),
        (b"\x89PNG\r\n\x1a\n\0\0", "a PNG picture"),
        (b"PK\x03\x04\x14\0", "not valid ZIP"),
        (bytes(range(256)) * 4, "not an ECG in a known format"),
        (b"Dear colleague,\nplease see the ECG of 3 May.\n", "no (columns|signal)"),
        (b'[\n {"samples": [1, 2, 3]}]', "JSON"),
        (b"Seen on\n12\nfor pain\nand cough\n" * 51, "Most lines"),
        (b"<html><body>Not found</body></html>", "no supported format"),
    ],
)
def test_other_files_are_refused_by_name(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(save(tmp_path, content))
    assert not isinstance(refusal.value, NeedsInput)
    assert str(tmp_path) not in str(refusal.value)


@pytest.mark.parametrize("name", ["absent.csv", "."])
def test_a_path_that_is_no_file_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="could not be opened"):
        read(tmp_path / name)


def test_a_missing_rate_is_asked_for_with_a_preview(tmp_path):
    with pytest.raises(NeedsInput) as question:
        read(table(tmp_path, "II", MV["II"]))
    assert question.value.options == ["fs"]
    assert question.value.preview == pytest.approx(MV["II"])


def test_an_impossible_stated_rate_is_asked_for(tmp_path):
    with pytest.raises(NeedsInput, match="rate of 1 Hz"):
        read(write_wfdb(tmp_path, first_line=f"rec 2 1 {LENGTH}"))


def test_a_rate_overrides_the_files_with_a_warning(tmp_path):
    recording = read(write_csv(tmp_path), fs=249.5)
    assert (recording.fs, codes(recording)) == (249.5, ["rate_overridden"])


@pytest.mark.parametrize(("factor", "unit"), [(1e-3, "V"), (1, "mV"), (1e3, "uV")])
def test_an_unstated_unit_is_suggested_and_not_applied(tmp_path, factor, unit):
    path = table(tmp_path, "II", MV["II"] * factor)
    recording = read(path, fs=FS)
    assert (recording.calibrated, recording.suggested_unit) == (False, unit)
    np.testing.assert_allclose(recording.signal("II"), MV["II"] * factor)
    assert_holds(read(path, fs=FS, unit=unit), ["II"])


def test_no_unit_is_suggested_for_a_converters_counts(tmp_path):
    assert read(table(tmp_path, "II", COUNTS["II"] + 1024), fs=FS).suggested_unit is None


def test_base_and_gain_turn_counts_into_millivolts(tmp_path):
    path = table(tmp_path, "II", COUNTS["II"] + 1024)
    assert_holds(read(path, fs=FS, base=1024, gain=200), ["II"])


@pytest.mark.parametrize("options", [{"gain": 200}, {"base": 1024, "gain": 200}, {"unit": "mV"}])
def test_repeating_the_files_scale_changes_nothing(tmp_path, options):
    recording = read(write_wfdb(tmp_path), fs=FS, **options)
    assert_holds(recording)
    assert codes(recording) == []


def test_a_gain_replaces_the_files_with_a_warning(tmp_path):
    recording = read(write_wfdb(tmp_path), gain=100)
    np.testing.assert_allclose(recording.signal("II"), 2 * MV["II"])
    assert codes(recording) == ["scale_overridden"]


@pytest.mark.parametrize("factor", [1e3, 1e-3])
def test_a_unit_that_gives_an_impossible_amplitude_is_warned_of(tmp_path, factor):
    recording = read(table(tmp_path, "II (mV)", MV["II"] * factor), fs=FS)
    assert codes(recording) == ["implausible_amplitude"]


def test_a_small_ecg_is_not_warned_of(tmp_path):
    assert codes(read(table(tmp_path, "II (mV)", MV["II"] / 15), fs=FS)) == []


def test_the_missing_limb_leads_are_derived(tmp_path):
    recording = read(WRITERS["muse"](tmp_path))
    assert tuple(recording.leads) == STANDARD_LEADS
    assert recording.derived_leads == ("III", "aVR", "aVL", "aVF")
    assert_holds(recording, recording.derived_leads, atol=0.04)


@pytest.mark.parametrize(
    "name",
    ["ABP", "Pleth", "PPG", "RESP", "SpO2", "nSeq", "ECG_Rate", "V (mmHg)", "accX", "EEG Fz"],
)
def test_other_signals_are_never_taken_for_ecg(tmp_path, name):
    assert read(table(tmp_path, f"{name},II", MV["V5"], MV["II"]), fs=FS).leads == ["II"]
    with pytest.raises(InputError, match="holds no ECG"):
        read(table(tmp_path, name, MV["V5"]), fs=FS)


def test_unnamed_counters_and_switches_are_left_out(tmp_path):
    count = np.arange(LENGTH)
    path = table(tmp_path, "", count % 16, count // 100 % 2, MV["II"])
    assert read(path, fs=FS).leads == ["column 3"]


def test_a_flat_line_still_opens(tmp_path):
    assert read(table(tmp_path, "", np.zeros(LENGTH)), fs=FS).sample_count == LENGTH


def test_an_unknown_signal_beside_a_lead_is_read_only_when_chosen(tmp_path):
    path = table(tmp_path, "II,HIS", MV["II"], MV["V5"])
    recording = read(path, fs=FS)
    assert (recording.leads, codes(recording)) == (["II"], ["channels_left_out"])
    assert read(path, fs=FS, variable="his").leads == ["HIS"]


def test_twelve_unnamed_columns_are_the_standard_leads_if_they_relate_so(tmp_path):
    recording = read(table(tmp_path, "", *MV.values()), fs=FS)
    assert (tuple(recording.leads), codes(recording)) == (STANDARD_LEADS, ["leads_assumed"])


@pytest.mark.parametrize("order", [(0, 1, 2, 3, 5, 4), (0, 1, 6, 7, 8, 9), (1, 0, 2, 3, 4, 5)])
def test_twelve_columns_in_another_order_stay_unnamed(tmp_path, order):
    columns = [MV[STANDARD_LEADS[index]] for index in (*order, *range(6, 12))]
    assert read(table(tmp_path, "", *columns), fs=FS).leads[0] == "column 1"


@pytest.mark.parametrize("names", ["ii,v5,Resp", "time,ii,v5,Resp"])
def test_lead_names_name_the_columns(tmp_path, names):
    path = table(tmp_path, "", np.arange(LENGTH) / FS, MV["II"], MV["V5"], MV["V1"])
    recording = read(path, unit="mV", lead_names=names)
    assert (recording.leads, codes(recording)) == (["II", "V5"], ["other_signals"])
    assert_holds(recording)


def test_lead_names_replace_the_files_with_a_warning(tmp_path):
    recording = read(write_csv(tmp_path), lead_names=["V1", "V2"])
    assert (recording.leads, codes(recording)) == (["V1", "V2"], ["lead_names_overridden"])


def test_the_wrong_number_of_lead_names_is_refused(tmp_path):
    with pytest.raises(NeedsInput, match="2 signals"):
        read(write_csv(tmp_path), lead_names="II")


def test_two_leads_of_one_name_are_both_kept(tmp_path):
    path = table(tmp_path, "MLII,II,II", MV["I"], MV["II"], MV["V5"])
    assert read(path, fs=FS).leads == ["MLII", "II", "II (3)"]


@pytest.mark.parametrize("kind", ["csv", "wfdb", "edf", "ishne", "mat5", "muse", "dicom", "scp"])
@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_SAMPLES", 1000), ("MAX_CHANNELS", 1), ("MAX_DURATION_HOURS", 1e-4)]
)
def test_a_recording_past_a_limit_is_refused(tmp_path, monkeypatch, kind, limit, value):
    path = WRITERS[kind](tmp_path)
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="the limit is"):
        read(path)
