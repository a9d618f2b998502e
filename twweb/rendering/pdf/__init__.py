"""The printed report, in vectors. No Django."""

from twweb.rendering.pdf.document import render_pdf
from twweb.rendering.pdf.report import Report, Signature

__all__ = ["Report", "Signature", "render_pdf"]
