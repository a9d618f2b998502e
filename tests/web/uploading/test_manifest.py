import unicodedata

import pytest

from twweb.batches.models import STUDY_FIELDS
from twweb.recordings.models import Recording

FILES = {"lab/a/ecg.csv": b"1", "lab/b/ecg.csv": b"2", "lab/b/Müller.csv": b"3"}
CLEAN = (
    "file,rate,gain,patient,age,sex\na/ecg.csv,360,200.5,MRN-1,0.5,F\nMüller.csv,,,MRN-2,,male\n"
)


def settings_by_file(batch):
    return {
        entry.name: (entry.recording.analysis.options, str(entry.recording.patient or ""))
        for entry in batch.entries.all()
    }


@pytest.mark.parametrize(
    "manifest",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.encode("mac_roman"),
        unicodedata.normalize("NFD", CLEAN).encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(",", "\t").encode(),
        CLEAN.replace(",", ";").replace(".5", ",5").encode(),
        CLEAN.replace("\n", ",\r\n\r\n").encode(),
        CLEAN.replace("a/ecg.csv", "A\\ECG").encode(),
        CLEAN.replace("file,rate", '"File name",Sampling rate (Hz)').encode(),
        f"Study 7\n\n{CLEAN}".encode(),
    ],
)
def test_a_manifest_overrides_the_batch_however_it_was_saved(send, manifest):
    assert settings_by_file(send(FILES, manifest=manifest, fs=500)) == {
        "lab/a/ecg.csv": ({"fs": 360, "gain": 200.5, "age": 0.5, "sex": "female"}, "MRN-1"),
        "lab/b/ecg.csv": ({"fs": 500}, ""),
        "lab/b/Müller.csv": ({"fs": 500, "sex": "male"}, "MRN-2"),
    }


@pytest.mark.parametrize(
    ("name", "saved_as"), [("Müller", "utf-8"), ("Ковалёв", "cp1251"), ("김철수", "cp949")]
)
def test_a_name_from_macos_keeps_its_patient_and_age(send, name, saved_as):
    decomposed = unicodedata.normalize("NFD", f"{name}/{name}.csv")
    manifest = f"file,patient,age\n{name}/{name}.csv,{name}-1,7\n".encode(saved_as)
    batch = send({decomposed: b"1"}, manifest=manifest)
    assert settings_by_file(batch) == {decomposed: ({"age": 7}, f"{name}-1")}


def test_the_chosen_manifest_is_no_recording_though_it_lies_in_the_folder(send):
    batch = send(FILES | {"lab/study.csv": CLEAN.encode()}, manifest=CLEAN.encode())
    assert set(settings_by_file(batch)) == set(FILES)


@pytest.mark.parametrize(
    ("header", "visit", "time"),
    [
        ("subject,treatment,period,visit,nominal_time", "2", "30"),
        ("Subject ID,Arm,Period,Study day,Nominal time (min)", "Day 2", "30 min"),
        ("USUBJID,TRT,APERIOD,VISIT,time_h", "2", "30 h"),
    ],
)
def test_study_columns_are_kept(send, header, visit, time):
    batch = send(FILES, manifest=f"file,{header}\na/ecg.csv,007, Drug  A,1,2,30\n".encode())
    places = batch.entries.exclude(subject="").values_list(*STUDY_FIELDS)
    assert (list(places), batch.skipped) == ([("007", "Drug A", "1", visit, time)], [])


def test_numbers_and_blanks_are_read_as_programs_save_them(send):
    manifest = "file,age,subject,treatment,period,time (min)\na/ecg.csv,NA,Zoë-Müßig,NA,1.0,(30)\n"
    entry = send(FILES, manifest=manifest.encode() + b"\xff").entries.get(name="lab/a/ecg.csv")
    assert [getattr(entry, name) for name in STUDY_FIELDS] == ["Zoë-Müßig", "", "1", "", "-30 min"]
    assert entry.recording.analysis.options == {}


def test_a_corrected_study_is_a_new_batch_over_the_same_recordings(send):
    first, again, corrected = (
        send(FILES, manifest=f"file,subject,treatment\na/ecg.csv,1,{treatment}\n".encode())
        for treatment in ("Drug", "Drug", "Placebo")
    )
    assert first == again != corrected
    assert Recording.objects.count() == len(FILES)


def test_a_manifest_among_the_files_speaks_of_its_own_folder(send):
    batch = send(FILES | {"lab/b/Manifest.csv": b"file,fs\necg.csv,250\n"})
    assert settings_by_file(batch) == {
        "lab/a/ecg.csv": ({}, ""),
        "lab/b/ecg.csv": ({"fs": 250}, ""),
        "lab/b/Müller.csv": ({}, ""),
    }


def test_a_manifest_never_labels_a_file_of_another_folder(send):
    batch = send(FILES | {"lab/a/manifest.csv": "file,patient\nMüller.csv,MRN-1\n".encode()})
    assert settings_by_file(batch)["lab/b/Müller.csv"] == ({}, "")
    assert [item["name"] for item in batch.skipped] == ["Müller.csv"]


def test_a_row_for_a_file_that_was_not_sent_is_listed(send):
    (skipped,) = send(FILES, manifest=b"file,fs\nlost.csv,250\n").skipped
    assert skipped["name"] == "lost.csv"
    assert "line 2" in skipped["reason"]


def test_a_column_that_is_passed_over_is_listed(send):
    (skipped,) = send(FILES, manifest=b"file,Alter\na/ecg.csv,7\n").skipped
    assert "Alter" in skipped["reason"]


@pytest.mark.parametrize(
    ("manifest", "cause"),
    [
        ("", "no column named 'file'"),
        ("file,fs\na/ecg.csv,nan\n", "line 2: The sampling rate"),
        ("file,fs\necg.csv,250\n", "fits 2 recordings"),
        ("file,fs\na/ecg.csv,250\nlab/a/ecg,500\n", "disagree"),
        ("file,visit\na/ecg.csv,1\nlab/a/ecg,2\n", "disagree"),
        ("file,gain\na/ecg.csv,200,5\n", "more cells"),
        ('file,gain\na/ecg.csv,"1,000"\n', "decimal or thousands"),
        ("file,Age (months)\na/ecg.csv,18\n", "must be in years"),
        ("file,fs,rate\na/ecg.csv,250,500\n", "two columns"),
    ],
)
def test_a_manifest_that_could_be_misread_is_refused(refusal, manifest, cause):
    status, reason = refusal(FILES, manifest=manifest.encode())
    assert status == 400
    assert cause in reason
