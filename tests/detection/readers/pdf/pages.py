"""Pages drawn in the ways that makers draw them, from a simulated ECG."""

import functools
import io
import itertools

import numpy as np
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from detection.leads import STANDARD_LEADS
from detection.simulator import simulate

LIMB, CHEST = STANDARD_LEADS[:6], STANDARD_LEADS[6:]
CABRERA = ("aVL", "I", "-aVR", "II", "aVF", "III", *CHEST)
MUSE_HEADING = (
    "EXAMPLE, ADA\tID:000123\t05-MAR-2024 10:15:00\tRoutine record",
    "01-FEB-1970 (54 yr)\tVent. rate\t70\tBPM",
    "Female\tPR interval\t160\tms\tWhen compared with ECG of 02-JAN-2020 08:00,",
    "Room:4\tQRS duration\t90\tms",
    "Loc:2\tQT/QTc\t400/432\tms",
)


@functools.cache
def ecg(duration_s=10, fs=250, **settings):
    signals = simulate(duration_s=duration_s, fs=fs, **settings).recording.signals
    return {**signals, "-aVR": -signals["aVR"]}


class Printer:
    """Draws in mm. `turns` draws sideways, `rotate` has the viewer turn it, `size` fits it."""

    def __init__(self, turns=0, rotate=0, size=1.0, paper=(297, 210), pen="line"):
        self.file = io.BytesIO()
        self.canvas = Canvas(self.file, invariant=True)
        self.turns, self.rotate, self.size, self.paper, self.pen = turns, rotate, size, paper, pen
        self._start()

    def _start(self):
        width, height = self.paper[::-1] if self.turns % 2 else self.paper
        # ReportLab swaps the sides of a page that is to be turned.
        self.canvas.setPageSize(np.array((width, height)[:: -1 if self.rotate % 180 else 1]) * mm)
        self.canvas.setPageRotation(self.rotate)
        self.canvas.scale(mm, mm)
        self.canvas.translate(width * (self.turns in (1, 2)), height * (self.turns > 1))
        self.canvas.rotate(90 * self.turns)
        self.canvas.scale(self.size, self.size)

    def next_page(self):
        self.canvas.showPage()
        self._start()

    def text(self, x, y, text, colour=(0, 0, 0)):
        self.canvas.setFont("Helvetica", 3)
        self.canvas.setFillColorRGB(*colour)
        for phrase in text.split("\t"):
            self.canvas.drawString(x, y, phrase)
            x += max(30, self.canvas.stringWidth(phrase) + 8)

    def heading(self, lines):
        for number, line in enumerate(lines):
            self.text(10, self.paper[1] - 8 - 4.5 * number, line)

    def grid(self, left=10, low=12, right=280, top=172, kind="lines"):
        self.canvas.setStrokeColorRGB(1, 0.7, 0.7)
        self.canvas.setFillColorRGB(1, 0.7, 0.7)
        self.canvas.setLineWidth(0.1)
        xs, ys = range(left, right + 1), range(low, top + 1)
        if kind == "lines":
            self.canvas.grid(xs, ys)
        elif kind == "dots":
            self.canvas.lines([(x, y, x + 0.05, y) for x in xs[::5] for y in ys[::5]])
        elif kind == "boxes":
            for x in xs:
                self.canvas.rect(x, low, 0.1, top - low, stroke=0, fill=1)

    def line(self, x, y, pen="line"):
        self.canvas.setStrokeColorRGB(0, 0, 0)
        self.canvas.setLineWidth(0.2)
        points = np.column_stack([x, y])
        if pen == "uneven":  # as a printer's driver leaves out what lies on a straight line
            bends = np.abs(np.diff(y, 2)) > 0.02
            points = points[np.r_[True, bends | (np.arange(len(bends)) % 3 == 0), True]]
        size, shared = {"pairs": (1, 1), "pieces": (127, 1), "apart": (128, 0)}.get(pen, (10**6, 0))
        for start in range(0, len(points) - 1, size):
            piece, path = points[start : start + size + shared], self.canvas.beginPath()
            path.moveTo(*piece[0])
            for before, point in itertools.pairwise(piece):
                if pen == "curves":
                    path.curveTo(*(2 * before + point) / 3, *(before + 2 * point) / 3, *point)
                else:
                    path.lineTo(*point)
            self.canvas.drawPath(path)

    def trace(self, x, y, millivolts, fs, speed=25, gain=10):
        self.line(x + np.arange(len(millivolts)) / fs * speed, y + gain * millivolts, self.pen)

    def pulse(self, x, y, gains=(10,), width=5):
        edges = np.linspace(1, 1 + width, len(gains) + 1)
        xs = [0, *np.repeat(edges, 2), width + 2]
        self.line(x + np.array(xs), y + np.array([0, 0, *np.repeat(gains, 2), 0, 0]))

    def bytes(self):
        self.canvas.save()
        return self.file.getvalue()

    def save(self, folder):
        (folder / "ecg.pdf").write_bytes(self.bytes())
        return folder / "ecg.pdf"


def twelve_leads(
    printer=None,
    *,
    signals=None,
    fs=250,
    columns=4,
    strips=("II",),
    order=STANDARD_LEADS,
    starts_s=None,
    speed=25,
    gains=(10, 10),
    caption=None,
    pulse=(10,),
    grid="lines",
    label_at=(2, -6),
    labels=True,
    heading=MUSE_HEADING,
    one_line_a_row=False,
):
    """A hospital's page. Columns follow each other in time unless `starts_s` says otherwise."""
    printer, signals = printer or Printer(), signals or ecg()
    rows, column_s = len(order) // columns, 250 / speed / columns
    pitch = min(36, 150 / (rows + len(strips)))
    printer.heading(heading)
    printer.grid(kind=grid)
    printer.text(10, 6, f"{speed}mm/s\t{gains[0]}mm/mV\t150Hz" if caption is None else caption)

    def heights(lead, start_s, seconds):
        part = signals[lead][round(start_s * fs) :][: round(seconds * fs)]
        return part * gains[lead[0] == "V"]

    for row, leads in enumerate([*(order[n::rows] for n in range(rows)), *([s] for s in strips)]):
        y, width = 160 - pitch * row, 250 / len(leads)
        times_s = starts_s or np.arange(columns) * column_s if row < rows else [0]
        parts = [heights(lead, at, width / speed) for lead, at in zip(leads, times_s, strict=True)]
        for column, part in enumerate([np.concatenate(parts)] if one_line_a_row else parts):
            printer.trace(25 + column * width, y, part, fs, speed, gain=1)
        for column, lead in enumerate(leads if labels else ()):
            printer.text(25 + column * width + label_at[0], y + label_at[1], lead)
        if pulse:
            printer.pulse(11, y, pulse, speed / 5)
    return printer


def apple_watch(printer=None, caption="25 mm/s, 10 mm/mV, Lead I, 512Hz, iOS 17.3", clipped=False):
    """Three rows of 10 s, of which the pulse shortens the first."""
    printer, lead = printer or Printer(), ecg(29.6, 512)["I"]
    printer.heading(
        [
            "Ada Example",
            "Date of Birth: Feb 1, 1970 (Age 54)\tRecorded on Mar 5, 2024 at 4:15 PM",
            "Sinus Rhythm - 70 BPM Average",
        ]
    )
    for row in range(3):
        y, first = 130 - 35 * row, 5120 * row - 205
        printer.grid(20, y - 14, 270, y + 16)
        if clipped:  # the whole trace each time, of which a part shows
            printer.canvas.saveState()
            window = printer.canvas.beginPath()
            window.rect(20, y - 14, 250, 30)
            printer.canvas.clipPath(window, stroke=0)
            printer.trace(20 - first / 512 * 25, y, lead, 512)
            printer.canvas.restoreState()
        else:
            printer.trace(20 - min(first, 0) / 512 * 25, y, lead[max(first, 0) : first + 5120], 512)
        printer.text(20, y - 18, "\t".join(f"{10 * row + second}s" for second in range(8)))
    printer.pulse(21, 130)
    printer.text(20, 30, caption)
    return printer


def kardia(leads=("I",), labels=True):
    """A cover, then 30 s in rows of 8 s. The pulse is on the first page only."""
    printer, signals = Printer(paper=(216, 279), pen="pieces"), ecg(30, 300)
    printer.heading(["EKG Recording Overview", "Kardia Determination\tNormal Sinus Rhythm"])
    for turn in range(4):
        if len(leads) > 1 or not turn:
            printer.next_page()
            printer.heading(
                [
                    "Patient:\tAda Example, 13/02/70 (54yrs)\tHeart Rate:\t70 BPM",
                    "Recorded:\tTuesday, 5 March 2024 at 10:15:00\tDuration:\t30s",
                    "Enhanced Filter, Mains Frequency: 50Hz\tScale: 25mm/s, 10mm/mV",
                ]
            )
            printer.grid(8, 12, 208, 252)
        for row, lead in enumerate(leads):
            y = 230 - 40 * row if len(leads) > 1 else 220 - 60 * turn
            first = 2400 * turn - 150
            printer.line([8, 208], [y, y])
            part = signals[lead][max(first, 0) : first + 2400]
            printer.trace(8 - min(first, 0) / 12, y, part, 300)
            if not turn:
                printer.pulse(11, y)
            if labels and len(leads) > 1:
                printer.text(10, y + 13, lead)
    return printer


def assert_drawn(recording, signals, seconds, atol_mv=0.02):
    """Each lead is the true one at its true time, wherever it has samples."""
    fs = len(signals["II"]) / seconds
    for lead, found in recording.signals.items():
        times_s = np.flatnonzero(np.isfinite(found)) / recording.fs
        true = np.interp(times_s, np.arange(len(signals[lead])) / fs, signals[lead])
        errors = found[np.isfinite(found)] - true
        assert np.abs(errors - np.median(errors)).max() < atol_mv, lead


def spans_s(recording, lead):
    edges = np.diff(np.isfinite(recording.signal(lead)), prepend=0, append=0)
    return (np.flatnonzero(edges).reshape(-1, 2) / recording.fs).round(1).tolist()
