"""twweb's own report is a PDF that it can read."""

import io

import pypdf
import pytest
from django.urls import reverse

import detection
from tests.detection.readers.samples import codes, save
from tests.web.factories import analysed, ecg_files, make_user

pytestmark = pytest.mark.django_db


def report_of(client, **simulation):
    client.force_login(user := make_user("ada"))
    recording = analysed(user, ecg_files(**simulation))
    response = client.get(reverse("reports:pdf", args=[recording.pk]))
    return recording.result.measurements["qt"].value, b"".join(response)


def qt_of(recording):
    return detection.analyze(recording).measurements["qt"].value


@pytest.mark.parametrize("simulation", [{}, {"leads": ["II"], "duration_s": 30, "fs": 1000}])
def test_it_reads_back_to_the_same_qt_with_or_without_its_samples(client, tmp_path, simulation):
    qt_ms, pdf = report_of(client, **simulation)
    recording = detection.read(save(tmp_path, pdf))
    assert (codes(recording), recording.device["qt"]) == (["samples_attached"], qt_ms)
    assert qt_of(recording) == pytest.approx(qt_ms, abs=1)

    reprint = pypdf.PdfWriter()
    reprint.add_page(pypdf.PdfReader(io.BytesIO(pdf)).pages[0])
    reprint.write(tmp_path / "reprint.pdf")
    recording = detection.read(tmp_path / "reprint.pdf")
    assert set(codes(recording)) == {"print_filter"}
    assert qt_of(recording) == pytest.approx(qt_ms, abs=5)


def test_samples_that_are_not_what_is_drawn_are_not_used(client, tmp_path):
    (name, (content,)), *_ = pypdf.PdfReader(io.BytesIO(report_of(client)[1])).attachments.items()
    recording = analysed(make_user("bea"), ecg_files(heart_rate_bpm=90))
    other = pypdf.PdfWriter()
    response = client.get(reverse("reports:pdf", args=[recording.pk]))
    other.add_page(pypdf.PdfReader(io.BytesIO(b"".join(response))).pages[0])
    other.add_attachment(name, content)
    other.write(tmp_path / "other.pdf")
    assert "samples_attached" not in codes(detection.read(tmp_path / "other.pdf"))
