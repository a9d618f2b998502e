"""What a page says about the person, the time and the device's findings."""

from datetime import date, datetime

import pytest

from detection.errors import NeedsInput
from detection.readers import read
from detection.readers.pdf.printed import read_heading, sole_lead
from detection.recording import Patient
from tests.detection.readers.pdf import pages
from tests.detection.readers.pdf.pages import Printer, twelve_leads
from tests.detection.readers.samples import codes, write_dicom

FIGURES = {"heart_rate": 70, "pr": 160, "qrs": 90, "qt": 400, "qtc": 432}
TAKEN = datetime(2024, 3, 5, 10, 15)


def test_a_hospitals_heading(tmp_path):
    recording = read(twelve_leads().save(tmp_path))
    assert recording.patient == Patient("000123", "ADA EXAMPLE", date(1970, 2, 1), 54, "female")
    assert (recording.acquired_at, recording.device) == (TAKEN, FIGURES)


@pytest.mark.parametrize(
    ("draw", "born", "hour"), [(pages.apple_watch, date(1970, 2, 1), 16), (pages.kardia, None, 10)]
)
def test_a_watchs_or_handhelds_heading(tmp_path, draw, born, hour):
    recording = read(draw().save(tmp_path))
    assert recording.patient == Patient(None, "Ada Example", born, 54)
    assert (recording.acquired_at, recording.device) == (
        TAKEN.replace(hour=hour),
        {"heart_rate": 70},
    )


@pytest.mark.parametrize(
    "text",
    [
        "HF\t70 /min\tRR\t130/80\nQRS-Achse\t48 °\tPQ\t160 ms\nQRS\t90\nQT\t400\nQTcB\t432",
        "Fréq. ventr.\t70 bpm\nIntervalle PR\t160 ms\nDurée QRS\t90 ms\nQT/QTc\t400/432 ms",
        "Frec. vent.\t70 lpm\nIntervalo PR\t160\nDuración de QRS\t90 ms\nQT / QTcB\t400 / 432 ms",
        "Ventr. freq.\t70\nPR-interval\t160\nP-QRS-T\t50 40 30\nQRS-duur\t90\nQT/QTc-Baz\t400/432",
        "Rate\t70\nPR\t160\nQRSD\t90\nQT\t400\nQTc\t432\n--AXIS--\nQRS\t45",
        "QRS :\t90 ms\nQT / QTcBaz :\t400 / 432 ms\nPQ :\t160 ms\n70 bpm",
        "Vent. hızı\t70 bpm\nPR aralığı\t160 ms\nQRS süresi\t90 ms\nQT/QTc aralığı\t400/432 ms",
    ],
)
def test_figures_in_other_languages_and_layouts(text):
    assert read_heading(text).figures == FIGURES


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("Gedruckt am 06.03.2024 08:00\n05.03.2024\n10:15:00\tweiblich", TAKEN),
        ("Aufgezeichnet am 5. März 2024 um 10:15", TAKEN),
        ("Enregistré le 5 mars 2024 à 10:15", TAKEN),
        ("Registrado el 5 de marzo de 2024 a las 10:15", TAKEN),
        ("2024/03/05 10:15", TAKEN),
        ("Recorded: 03/25/2024, 10:15 AM", TAKEN.replace(day=25)),
        ("Recorded: 03/05/2024 10:15\n01-JAN-2020 08:00", None),  # March or May
        ("When compared with ECG of 02-JAN-2020 08:00", None),
    ],
)
def test_the_time_of_recording(text, moment):
    assert read_heading(text).acquired_at == moment


def test_other_numbers_are_not_the_patients():
    assert not read_heading("Geräte-ID\tEKG1\nCID: 163\tEID: 5\tOrder ID: 77").identifiers


@pytest.mark.parametrize("caption", ["Ableitung II, 512 Hz", "Dérivation II", "第II誘導"])
def test_a_caption_names_the_lead(caption):
    assert sole_lead(f"25 mm/s, 10 mm/mV, {caption}, watchOS 10") == "II"


@pytest.mark.parametrize("way", ["box", "annotation", "white", "invisible", "off the page"])
def test_a_hidden_name_is_not_taken(tmp_path, way):
    printer = Printer()
    canvas, y = printer.canvas, 300 if way == "off the page" else 200
    canvas.saveState()
    canvas.setFont("Helvetica", 3)
    canvas.setFillGray(int(way == "white"))
    for x, text in ((10, "Name: Other Person"), (70, "ID: 999")):
        canvas.drawString(x, y, text, mode=3 if way == "invisible" else None)
    canvas.restoreState()
    if way == "box":
        canvas.setFillColorRGB(1, 1, 1)
        canvas.rect(5, 197, 120, 8, stroke=0, fill=1)
    elif way == "annotation":
        canvas.highlightAnnotation("", (5, 197, 125, 205), Color=(0, 0, 0), relative=1)
    if way != "annotation":
        printer.text(12, 200, "Name: Ada Example\tID: 123")
    patient = read(twelve_leads(printer, heading=()).save(tmp_path)).patient
    assert patient == (Patient() if way == "annotation" else Patient("123", "Ada Example"))


def test_of_two_identifiers_on_a_page_neither_is_taken(tmp_path):
    recording = read(twelve_leads(heading=["ID: 1", "Patient ID: 2"]).save(tmp_path))
    assert (recording.patient.identifier, codes(recording)) == (None, ["identity_unclear"])


def test_two_peoples_ecgs_are_never_joined(tmp_path):
    printer = twelve_leads(heading=["ID: 1"])
    printer.next_page()
    path = twelve_leads(printer, heading=["ID: 2"]).save(tmp_path)
    with pytest.raises(NeedsInput) as question:
        read(path)
    assert question.value.choices == {"variable": ["page 1", "page 2"]}
    recording = read(path, variable="page 2")
    assert (recording.patient.identifier, recording.duration_s) == ("2", 10)


@pytest.mark.parametrize(("heading", "warned"), [((), []), (["ID: 8"], ["identity_unclear"])])
def test_a_pdf_inside_dicom_is_read_with_the_tags_details(tmp_path, heading, warned):
    def encapsulate(dataset):
        del dataset.WaveformSequence, dataset.WaveformAnnotationSequence
        pdf = twelve_leads(heading=heading).bytes()
        dataset.EncapsulatedDocument = pdf + b"\0" * (len(pdf) % 2)

    recording = read(write_dicom(tmp_path, encapsulate))
    assert recording.patient == Patient("P-7", None, date(1960, 5, 1), 60, "female")
    assert (recording.acquired_at, codes(recording)) == (datetime(2020, 6, 2, 9, 30), warned)
    pages.assert_drawn(recording, pages.ecg(), 10)
