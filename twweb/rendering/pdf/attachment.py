"""A short recording's samples, attached to its report.

The page shows a quarter of each lead, filtered. With the samples, a report that is sent on and
read by twweb again gives the same numbers.
"""

import io

import numpy as np
from reportlab.pdfbase.pdfdoc import (
    PDFArray,
    PDFDictionary,
    PDFName,
    PDFStream,
    PDFString,
    PDFZCompress,
)
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from detection.readers.pdf.attached import attachment_name
from twweb.rendering.pdf.report import Report

_MAX_SAMPLES = 300_000  # over all recorded leads: 12 for 50 s at 500 Hz


class Attachment(Flowable):  # type: ignore[misc]
    """Takes no room on the page."""

    _ZEROSIZE = True
    canv: Canvas

    def __init__(self, name: str, content: bytes) -> None:
        super().__init__()
        self._name, self._content = PDFString(name), content

    def draw(self) -> None:
        document = self.canv._doc  # ReportLab has no public way to attach a file
        kind = PDFDictionary({"Type": PDFName("EmbeddedFile")})
        stream = PDFStream(kind, self._content, [PDFZCompress])
        embedded = PDFDictionary({"F": document.Reference(stream)})
        file = PDFDictionary({"Type": PDFName("Filespec"), "F": self._name, "EF": embedded})
        files = PDFDictionary({"Names": PDFArray([self._name, document.Reference(file)])})
        document.Catalog.Names = PDFDictionary({"EmbeddedFiles": files})


def attached_samples(report: Report) -> list[Flowable]:
    result = report.result
    leads = [lead for lead in result.leads if lead not in report.signal.survey.derived_leads]
    is_short = len(leads) * result.duration_s * result.fs <= _MAX_SAMPLES
    if not (result.calibrated and is_short and "".join(leads).isascii()):  # as NumPy's names are
        return []
    _, signals = report.signal.read(0, result.duration_s + 1)
    table = np.empty(len(signals[leads[0]]), [(lead, "<f4") for lead in leads])
    for lead in leads:
        table[lead] = signals[lead]
    np.save(file := io.BytesIO(), table, allow_pickle=False)
    return [Attachment(attachment_name(result.fs), file.getvalue())]
