"""What is special to Kardia, BIOPAC, MFER, FHIR, NumPy, Excel and LabChart files."""

import copy
import pickle
import zipfile
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from detection.errors import InputError, NeedsInput
from detection.leads import STANDARD_LEADS
from detection.readers import read
from tests.detection.readers import samples
from tests.detection.readers.pdf.pages import spans_s
from tests.detection.readers.samples import COUNTS, FS, MV, TIMES_S, assert_holds, codes, save


def test_a_kardia_with_six_leads(tmp_path):
    names = (b"ecg%c" % mark for mark in b" 23456")
    recording = read(samples.write_atc(tmp_path, dict(zip(names, STANDARD_LEADS, strict=False))))
    assert_holds(recording, STANDARD_LEADS[:6])
    assert recording.acquired_at == datetime(2020, 6, 2, 7, 30, tzinfo=UTC)


def test_a_kardia_file_that_was_changed_is_warned_of(tmp_path):
    data = bytearray(samples.write_atc(tmp_path).read_bytes())
    data[400] ^= 1
    assert codes(read(save(tmp_path, bytes(data)))) == ["checksum_mismatch"]


def test_acqknowledge_segments_are_joined_with_a_gap(tmp_path):
    recording = read(samples.write_acq(tmp_path, (0, 500)))
    assert (spans_s(recording, "II"), codes(recording)) == ([[0, 2], [3, 4]], ["blocks_joined"])


@pytest.mark.parametrize("settings", [{"order": ">"}, {"block": 1}, {"frames": 3}])
def test_mfer_in_either_byte_order_and_any_blocks(tmp_path, settings):
    recording = read(samples.write_mfer(tmp_path, **settings))
    assert_holds(recording)
    assert codes(recording) == []


def test_a_fhir_period_in_seconds_is_read_with_a_warning(tmp_path):
    recording = read(samples.write_fhir(tmp_path, [samples.fhir_observation(period=0.004)]))
    assert_holds(recording)
    assert codes(recording) == ["time_unit_assumed"]


def test_of_several_fhir_ecgs_the_latest_is_read_and_the_others_are_named(tmp_path):
    times = ("2020-01-01T08:00:00", "2021-01-01T08:00:00")
    path = samples.write_fhir(tmp_path, [samples.fhir_observation(time) for time in times])
    recording = read(path)
    assert (recording.acquired_at.year, codes(recording)) == (2021, ["groups_left_out"])
    assert times[0] in recording.warnings[0].message
    assert read(path, variable="2").acquired_at.year == 2020


@pytest.mark.parametrize("order", ["C", "F"])
def test_an_npy_file_asks_for_its_rate(tmp_path, order):
    np.save(path := tmp_path / "a.npy", np.array([MV["II"], MV["V5"]], ">f4", order=order))
    with pytest.raises(NeedsInput, match="sampling rate"):
        read(path)
    assert_holds(read(path, fs=FS, unit="mV", lead_names="II,V5"))


def test_numpy_objects_are_never_unpickled(tmp_path, monkeypatch):
    np.save(tmp_path / "a.npy", np.array([{"ecg": [1]}]))
    beside = samples.write_npz(tmp_path, II=MV["II"], fs=FS, notes=np.array([{}]))
    monkeypatch.setattr(pickle, "load", None)
    with pytest.raises(InputError, match="pickled"):
        read(tmp_path / "a.npy")
    assert "notes" in read(beside).warnings[0].message


def test_a_workbook_with_notes_a_margin_and_dates_for_times(tmp_path):
    times = [datetime(2020, 6, 2) + timedelta(seconds=time_s) for time_s in TIMES_S]
    table = [
        (None, "Time", "II (uV)"),
        *((None, t, c * 5) for t, c in zip(times, COUNTS["II"], strict=True)),
    ]
    recording = read(samples.write_xlsx(tmp_path, {"Notes": [("At rest",)], "ECG": [(), *table]}))
    assert_holds(recording, ["II"])
    assert "the sheet Notes" in recording.warnings[0].message


def test_a_workbooks_other_sheets_are_named_and_can_be_chosen(tmp_path):
    sheets = {lead: [(f"{lead} (mV)",), *zip(MV[lead], strict=True)] for lead in ("II", "V5")}
    path = samples.write_xlsx(tmp_path, sheets)
    assert codes(read(path, fs=FS)) == ["groups_left_out"]
    assert_holds(read(path, fs=FS, variable="v5"), ["V5"])


def test_another_zip_is_not_called_damaged(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("content.xml", "<a/>")
    with pytest.raises(InputError, match="no Excel workbook"):
        read(tmp_path / "a.ods")


@pytest.mark.parametrize("kind", ["mat", "text"])
def test_labchart_blocks_at_two_rates_are_joined_with_a_gap(tmp_path, kind):
    text = samples.labchart_text() + samples.labchart_text(2)
    path = (
        samples.write_labchart_mat(tmp_path, (FS, 125)) if kind == "mat" else save(tmp_path, text)
    )
    recording = read(path)
    assert (spans_s(recording, "V5"), codes(recording)) == ([[0, 3], [4, 7]], ["blocks_joined"])
    np.testing.assert_allclose(recording.signal("V5")[1000::2], MV["V5"][::2], atol=1e-9)


def test_a_slower_labchart_channel_is_no_lead_full_of_gaps(tmp_path):
    slow = np.where(np.arange(len(TIMES_S)) % 2, np.nan, MV["V5"])
    recording = read(save(tmp_path, samples.labchart_text(second=slow)))
    assert (recording.leads, codes(recording)) == (["II"], ["channels_left_out"])


def in_groups(*parts):
    """Each part is (the lead's place in the sample, first sample, last, stated offset in ms)."""

    def change(dataset):
        whole, dataset.WaveformSequence = dataset.WaveformSequence[1], []
        for index, start, stop, offset_ms in parts:
            group = copy.deepcopy(whole)
            group.ChannelDefinitionSequence = [whole.ChannelDefinitionSequence[index]]
            group.NumberOfWaveformChannels, group.NumberOfWaveformSamples = 1, stop - start
            group.WaveformData = samples.int16(COUNTS[("II", "V5")[index]][start:stop] + 10)
            group.MultiplexGroupTimeOffset = offset_ms
            dataset.WaveformSequence.append(group)

    return change


@pytest.mark.parametrize(
    ("parts", "spans", "warned"),
    [
        ([(0, 0, 750, 0), (1, 375, 750, 1500)], [[1.5, 3]], []),
        ([(0, 0, 750, 0), (1, 0, 750, 0)], [[0, 3]], []),
        ([(0, 0, 375, 0), (1, 375, 750, 0)], [[2.5, 4]], ["timing_unknown"]),
        ([(1, 0, 375, None), (1, 375, 750, None)], [[0, 1.5], [2.5, 4]], ["blocks_joined"]),
    ],
)
def test_every_dicom_group_is_read_at_its_time(tmp_path, parts, spans, warned):
    recording = read(samples.write_dicom(tmp_path, in_groups(*parts)))
    assert (spans_s(recording, "V5"), codes(recording)) == (spans, warned)


def test_dicom_without_its_preamble_and_with_a_zone(tmp_path):
    path = samples.write_dicom(tmp_path, lambda d: setattr(d, "TimezoneOffsetFromUTC", "-0500"))
    recording = read(save(tmp_path, path.read_bytes()[132:]))
    assert_holds(recording)
    assert recording.acquired_at == datetime(2020, 6, 2, 14, 30, tzinfo=UTC)


def with_one_code(signals, texts):
    code = {"coding": [{"code": "131328", "display": "MDC_ECG_ELEC_POTL"}]}
    sampled = {"origin": {"value": 0, "unit": "mV"}, "period": 1000 / FS}
    parts = [
        {
            "code": code | {"text": text},
            "valueSampledData": sampled | {"data": " ".join(map(str, signal))},
        }
        for signal, text in zip(signals, texts, strict=True)
    ]
    return {"resourceType": "Observation", "component": parts}


@pytest.mark.parametrize(
    ("texts", "leads"), [(["Lead II", "V2"], ["II", "V2"]), (["", ""], ["signal 1", "signal 2"])]
)
def test_fhir_leads_under_one_code_are_not_one_long_lead(tmp_path, texts, leads):
    observation = with_one_code(signals := [MV["II"], MV["V2"]], texts)
    recording = read(samples.write_fhir(tmp_path, [observation]))
    assert_holds(recording, leads, dict(zip(leads, signals, strict=True)))


def test_a_fhir_observation_that_was_withdrawn_is_not_measured(tmp_path):
    observation = samples.fhir_observation() | {"status": "entered-in-error"}
    with pytest.raises(InputError, match="entered in error"):
        read(samples.write_fhir(tmp_path, [observation]))
