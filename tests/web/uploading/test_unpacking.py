import tracemalloc
import zipfile

import pytest

from tests.web.factories import ecg_files, run_jobs
from tests.web.posting import stored_files, zipped
from twweb import store


def names(batch):
    return sorted(entry.name for entry in batch.entries.all())


def test_each_of_several_zips_is_a_folder(send):
    inner = zipped({"inner.zip": zipped(ecg_files(seed=2))})
    batch = send({"a.zip": zipped(ecg_files()), "b.ZIP": zipped(ecg_files(seed=1)), "c.zip": inner})
    assert names(batch) == ["a/ecg.hea", "b/ecg.hea", "c/inner/ecg.hea"]


def test_entries_cannot_name_a_place_outside_the_upload(send):
    batch = send(
        {"a.zip": zipped({"../../up.csv": b"1", "/etc/root.csv": b"2", "..\\w.csv": b"3"})}
    )
    assert names(batch) == ["etc/root.csv", "up.csv", "w.csv"]


def test_utf8_names_without_their_flag_are_read(send):
    archive = zipped({"MXXller.csv": b"1"}).replace(b"MXXller", "Müller".encode())
    assert names(send({"a.zip": archive})) == ["Müller.csv"]


def test_a_damaged_entry_fails_by_name_and_the_rest_go_on(send):
    archive = zipped({"good.csv": b"1,2,3", "bad.csv": b"4,5,6"}, zipfile.ZIP_STORED)
    batch = send({"a.zip": archive.replace(b"4,5,6", b"4,5,7")})
    assert names(batch) == ["bad.csv", "good.csv"]
    run_jobs()
    failed = batch.entries.get(name="bad.csv").recording
    assert "bad.csv is damaged" in failed.analysis.error
    kept = store.read_bytes(failed.files.get().stored_as)
    assert (b"4,5,7" in kept, b"good" in kept, b"1,2,3" in kept) == (True, False, False)


def test_a_damaged_side_file_fails_its_recording(send):
    files = ecg_files()
    archive = zipped(files, zipfile.ZIP_STORED).replace(files["ecg.dat"][:64], bytes(64))
    batch = send({"a.zip": archive})
    run_jobs()
    assert "ecg.dat is damaged" in batch.entries.get().recording.analysis.error


def test_a_damaged_manifest_refuses_the_upload(refusal):
    archive = zipped({"a.csv": b"1", "manifest.csv": b"file,age\na,7"}, zipfile.ZIP_STORED)
    _, reason = refusal({"a.zip": archive.replace(b"a,7", b"a,8")})
    assert "manifest.csv is damaged" in reason


def test_a_zip_that_gives_nothing_is_one_row(send):
    batch = send({"a.zip": zipped({"1.csv": b"1", "2.csv": b"2"}, zipfile.ZIP_LZMA)})
    run_jobs()
    assert "other than Deflate" in batch.entries.get(name="a.zip").recording.analysis.error


def test_numpy_arrays_are_one_file_though_they_are_a_zip(send):
    assert names(send({"ecg.NPZ": zipped({"I.npy": b"1", "II.npy": b"2"})})) == ["ecg.NPZ"]


def test_a_spreadsheet_is_one_file_though_it_is_a_zip(send):
    workbook = zipped({"[Content_Types].xml": b"<Types/>", "xl/workbook.xml": b"<workbook/>"})
    assert names(send({"ecg.xlsx": workbook})) == ["ecg.xlsx"]


def test_a_bomb_is_refused_before_it_is_unpacked(refusal):
    bomb, before = zipped({"flat.dat": bytes(64 * 2**20)}), stored_files()
    refusal({"100.atr": b"loads the views, which is not what is measured"})
    tracemalloc.start()
    try:
        status, reason = refusal({"bomb.zip": bomb})
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert (status, "TWWEB_MAX_ZIP_RATIO" in reason) == (413, True)
    assert peak_bytes < 8 * 2**20
    assert stored_files() == before


THREE_FILES = {f"{n}.csv": bytes(2**19) for n in range(3)}


@pytest.mark.parametrize(
    ("limit", "value", "files"),
    [
        ("MAX_ZIP_UNPACKED_MB", 1, {"a.zip": zipped(THREE_FILES)}),
        ("MAX_ZIP_DEPTH", 1, {"a.zip": zipped({"b.zip": zipped(THREE_FILES)})}),
        ("MAX_BATCH_FILES", 2, {"a.zip": zipped(THREE_FILES)}),
        ("MAX_BATCH_FILES", 2, THREE_FILES),
    ],
)
def test_a_refusal_names_the_limit(refusal, settings, limit, value, files):
    setattr(settings, limit, value)
    status, reason = refusal(files)
    assert status == 413
    assert f"TWWEB_{limit}" in reason
