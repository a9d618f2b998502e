"""PDFs that hold no drawn ECG, or too much."""

import zlib

import numpy as np
import pytest
from PIL import Image
from reportlab.lib.pdfencrypt import StandardEncryption
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas

from detection import limits
from detection.errors import InputError, NeedsInput
from detection.readers import read
from tests.detection.readers.pdf.pages import Printer, kardia, twelve_leads
from tests.detection.readers.samples import codes, save


def scan(printer):
    printer.canvas.drawImage(ImageReader(Image.new("RGB", (30, 20), "pink")), 0, 0, 297, 210)
    return printer


def test_a_scan_is_refused_with_what_to_export(tmp_path):
    with pytest.raises(InputError, match=r"scan or photo.*Export the PDF straight"):
        read(scan(Printer()).save(tmp_path))


def test_a_scanned_page_beside_a_drawn_one_is_named(tmp_path):
    printer = twelve_leads()
    printer.next_page()
    assert codes(read(scan(printer).save(tmp_path))) == ["traces_left_out"]


def test_a_line_chart_is_no_ecg(tmp_path):
    printer = Printer()
    printer.heading(["Share price"])
    printer.trace(20, 100, np.random.default_rng(0).normal(size=900).cumsum() / 30, 100)
    with pytest.raises(InputError, match="no ECG traces") as refusal:
        read(printer.save(tmp_path))
    assert not isinstance(refusal.value, NeedsInput)


def test_a_password_is_named(tmp_path):
    canvas = Canvas(str(tmp_path / "ecg.pdf"), encrypt=StandardEncryption("secret"))
    canvas.drawString(1, 1, "ECG")
    canvas.save()
    with pytest.raises(InputError, match="has a password"):
        read(tmp_path / "ecg.pdf")


@pytest.mark.parametrize(("limit", "value"), [("MAX_PDF_PAGES", 1), ("MAX_PDF_OBJECTS", 50)])
def test_too_many_pages_or_objects_are_refused(tmp_path, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=f"the limit is {value}"):
        read(kardia().save(tmp_path))


@pytest.mark.slow
def test_a_small_file_that_unpacks_to_millions_of_lines_is_refused(tmp_path):
    stream = zlib.compress(b"0 0 m 9 9 l S\n" * 5_000_000)
    pdf = (
        b"%%PDF-1.4\n1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj\n"
        b"2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj\n"
        b"3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 99 99]/Contents 4 0 R>>endobj\n"
        b"4 0 obj<</Filter/FlateDecode/Length %d>>stream\n%b\nendstream endobj\n"
        b"trailer<</Root 1 0 R>>"
    ) % (len(stream), stream)
    with pytest.raises(InputError, match="draws too much"):
        read(save(tmp_path, pdf))
