"""What the Plotly figures share."""

import html
import json
from typing import Any

import plotly.graph_objects as go

from detection.judging.priority import RED
from detection.result import Priority

INK = "#16232b"
ACCENT = "#0f5f78"
CAUTION = "#b87400"
DANGER = "#a8151c"
GRID = "#e6ebee"


def priority_colour(priority: Priority) -> str:
    return DANGER if priority in RED else CAUTION if priority == "review" else ACCENT


def new_figure(height_px: int | None, x_title: str, y_title: str) -> go.Figure:
    axis = {"gridcolor": GRID, "zeroline": False, "automargin": True}
    return go.Figure(
        layout={
            "template": "none",
            "height": height_px,
            "margin": {"l": 50, "r": 16, "t": 24, "b": 40},
            "font": {"family": "system-ui, sans-serif", "color": INK},
            "showlegend": False,
            "xaxis": axis | {"title": x_title},
            "yaxis": axis | {"title": y_title},
        }
    )


def figure_json(figure: go.Figure) -> dict[str, Any]:
    """For the json_script filter, and then static/js/figures.js."""
    values: dict[str, Any] = json.loads(figure.to_json())
    return values


def plain_label(text: str) -> str:
    """Plotly reads labels as HTML, links included, and hover texts as templates."""
    return html.escape(text, quote=False).replace("%", "&#37;")
