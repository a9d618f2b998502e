"""Tables as loggers and apps export them."""

import numpy as np
import pytest

from detection.errors import InputError, NeedsInput
from detection.readers import read
from detection.simulator import simulate
from tests.detection.readers import samples
from tests.detection.readers.pdf.pages import spans_s
from tests.detection.readers.samples import FS, LENGTH, MV, TIMES_S, assert_holds, codes, rows, save


def table(folder, header, *columns, separator=","):
    return save(folder, "\n".join([header, *rows(*columns, separator=separator)]))


@pytest.mark.parametrize(
    ("size", "listing"), [(2, "{}"), (5, "{}"), (73, "{}"), (150, "{}"), (25, '"{}"'), (25, "[{}]")]
)
def test_rows_that_are_packets_are_one_lead(tmp_path, size, listing):
    recording = read(save(tmp_path, samples.packets_csv(size, listing=listing)))
    assert_holds(recording, ["ecg"], {"ecg": MV["II"][: LENGTH // size * size]})
    assert recording.leads == ["ecg"]


def test_a_lost_packet_is_a_gap(tmp_path):
    lines = samples.packets_csv(5).split("\n")
    recording = read(save(tmp_path, "\n".join(lines[:51] + lines[76:])))
    assert spans_s(recording, "ecg") == [[0, 1], [1.5, 3]]


def test_numbered_packets_give_no_rate(tmp_path):
    packets = MV["II"].reshape(-1, 75)
    with pytest.raises(NeedsInput, match="sampling rate"):
        read(table(tmp_path, "", range(10), *packets.T))


@pytest.mark.parametrize("leads", [("V4", "V5", "V6"), ("II", "II"), ("I", "II")])
def test_numbered_leads_are_no_packets(tmp_path, leads):
    header = ",".join(f"ecg{n}" for n in range(len(leads)))
    assert len(read(table(tmp_path, header, *map(MV.get, leads)), fs=FS).leads) == len(leads)


def test_a_withings_file_that_a_spreadsheet_saved_again(tmp_path):
    header, row = samples.withings_csv().split("\n")
    before, listed, _ = row.split('"')
    lines = ["My ECGs", header.replace(",", ";"), before.replace(",", ";") + listed, "Total;1"]
    recording = read(save(tmp_path, "\n".join(lines)))
    assert_holds(recording, ["I"])
    assert codes(recording) == []


def test_of_withings_recordings_the_latest_is_read_and_the_others_are_named(tmp_path):
    path = save(tmp_path, samples.withings_csv("2021-01-01T08:00:00Z", "2020-01-01T08:00:00Z"))
    assert_holds(read(path), ["I"])
    assert codes(read(path)) == ["groups_left_out"]
    assert_holds(read(path, variable="2"), ["I"], {"I": 2 * MV["I"]})


@pytest.mark.parametrize(
    "header",
    [
        '"sep=;"\nt;II;\nms;mV;',
        "sep=;\nt (ms);II (mV)\n-;-",
        "t (ms);II (mV)\nms;---",
        "t;II\nms;mV\n---;---",
        "t;II\nms;mV;raw",
        "t;II\nUnits:;ms;mV",
        "t_ms;Node_ECG_LL-RA_24BIT\n;mV",
    ],
)
def test_units_and_names_survive(tmp_path, header):
    assert_holds(read(table(tmp_path, header, TIMES_S * 1000, MV["II"], separator=";")), ["II"])


def test_times_may_be_day_numbers(tmp_path):
    days = (f"{45356.5 + time_s / 86400:.10f}" for time_s in TIMES_S)
    recording = read(table(tmp_path, "Time,II (mV)", days, MV["II"]))
    assert_holds(recording, ["II"])
    assert (str(recording.acquired_at), codes(recording)) == ("2024-03-05 12:00:00", [])


@pytest.mark.parametrize(
    ("rate", "ending", "mark"),
    [
        ("샘플률,512 헤르츠", "유도,유도 I\n단위,µV", "."),
        ('Частота замеров,"512,0 герц"', "Отведение,Отведение I\nЕдиница измерения,мкВ", ","),
        ("取樣頻率,512赫茲", "導程,第 I 導程\n單位,µV", "."),
        ("Näytteenottotaajuus,512 hertsiä", "Kytkentä,Kytkentä I\nYksikkö,µV", ","),
        ("Mintavétel,512 Hz", "Elvezetés,I. elvezetés\nMértékegység,µV", ","),
    ],
)
def test_apples_export_in_any_language(tmp_path, rate, ending, mark):
    values = "\n".join(f"{1000 * mv + 0.123:.3f}".replace(".", mark) for mv in MV["I"])
    head = f'名,Ada\n日,2024-03-05 10:15:00 +0100\n器,"Watch6,2"\n{rate}\n\n\n{ending}\n\n'
    recording = read(save(tmp_path, head + values))
    assert (recording.fs, recording.leads, recording.patient.name) == (512, ["I"], "Ada")
    np.testing.assert_allclose(recording.signal("I"), MV["I"], atol=1e-3)


@pytest.mark.parametrize("mark", [".", ","])
def test_unnamed_counters_motion_pulse_and_breathing_are_no_leads(tmp_path, mark):
    lead = simulate(fs=FS, leads=["II"]).recording.signal("II") * 1000
    count, rng = np.arange(len(lead)), np.random.default_rng(0)
    waves = [np.sin(2 * np.pi * hertz * count / FS) for hertz in (1.2, 0.25)]
    motion = [rng.normal(size=len(lead)), (count % 10 == 0) * rng.random(len(lead))]
    columns = [[f"{v:.2f}".replace(".", mark) for v in c] for c in (lead, *waves, *motion)]
    path = table(tmp_path, "%Sample Rate = 250 Hz", count % 256, *columns, separator=", ")
    recording = read(path)
    assert (recording.leads, recording.fs) == (["column 2"], FS)
    assert "column 3, column 4, column 5, column 6" in recording.warnings[0].message
    np.testing.assert_allclose(recording.signal("column 2"), lead, atol=0.01)


@pytest.mark.parametrize("with_times", [True, False])
def test_a_header_that_comes_again_starts_a_block(tmp_path, with_times):
    columns = [TIMES_S, MV["II"]][not with_times :]
    block = ["Device,7", "Sample rate,250", "t," * with_times + "II (mV)", *rows(*columns)]
    recording = read(save(tmp_path, "\n".join(block * 2)))
    assert (spans_s(recording, "II"), codes(recording)) == ([[0, 3], [4, 7]], ["blocks_joined"])
    np.testing.assert_allclose(recording.signal("II")[-LENGTH:], MV["II"])


def test_a_header_amid_times_that_run_on_makes_no_gap(tmp_path):
    lines = samples.csv_text().split("\n")
    recording = read(save(tmp_path, "\n".join([*lines[:300], lines[0], *lines[300:]])))
    assert_holds(recording)
    assert codes(recording) == []


def quoted(millivolts):
    return f'"{",".join(map(str, millivolts))}"'


@pytest.mark.parametrize("listed", [False, True])
def test_packets_of_two_leads_are_two_leads(tmp_path, listed):
    packets = [MV[lead].reshape(-1, 5) for lead in ("II", "V5")]
    names = [f"{lead}_{n} (mV)" for lead in ("II", "V5") for n in range(5)]
    columns = [column for of_lead in packets for column in of_lead.T]
    if listed:
        names, columns = ["II (mV)", "V5 (mV)"], [list(map(quoted, p)) for p in packets]
    recording = read(table(tmp_path, ",".join(["time (s)", *names]), TIMES_S[::5], *columns))
    assert_holds(recording)
    assert codes(recording) == []


def test_rows_that_each_list_a_lead_are_not_one_long_lead(tmp_path):
    header, leads = "lead,samples (mV)", ["II", "V5"]
    cells = [quoted(MV[lead]) for lead in leads]
    assert_holds(read(table(tmp_path, header, leads, cells), fs=FS))
    with pytest.raises(InputError, match="mixes several leads"):
        read(table(tmp_path, header, 2 * leads, 2 * cells), fs=FS)


def test_apples_export_with_arabic_digits(tmp_path):
    header = 'الجهاز,"Watch6,2"\nمعدل العينة,٥١٢٫٥ هرتز\n\nالسلك,السلك I\nالوحدة,µV\n'
    recording = read(table(tmp_path, header, 1000 * MV["I"]))
    assert (recording.fs, recording.leads, recording.calibrated) == (512.5, ["I"], True)


def test_long_lists_without_times_are_joined_with_a_gap(tmp_path):
    path = table(tmp_path, "take,ecg (mV)", "ab", [quoted(MV["II"])] * 2)
    recording = read(path, fs=FS)
    assert (spans_s(recording, "ecg"), codes(recording)) == ([[0, 3], [5, 8]], ["blocks_joined"])


def test_a_lead_without_samples_is_named(tmp_path):
    path = table(tmp_path, "time (s),V5 (mV),II (mV)", TIMES_S, [""] * LENGTH, MV["II"])
    (warning,) = read(path).warnings
    assert (warning.code, "no samples: V5" in warning.message) == ("channels_left_out", True)
