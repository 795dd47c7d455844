"""Filling a report's template. Every value is escaped on its way in, so text from a file stays text."""

import json
from datetime import date
from pathlib import Path
from typing import Any

import plotly.graph_objects as go
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from engine.version import __version__

from ..charts.drawing import INK

WIDTH = 940  # of the sheet, in CSS pixels. A printer scales the whole sheet, so no chart is drawn again.

_AXIS = {"automargin": True, "gridcolor": "#e3e6ea", "title": {"standoff": 8}}
_PAPER = {"font": {"color": INK, "family": "Helvetica, Arial, sans-serif"}, "xaxis": _AXIS, "yaxis": _AXIS}
_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template: str, **content: Any) -> str:
    shared = {"plotly": get_plotlyjs(), "width": WIDTH, "version": __version__, "today": date.today()}
    return _TEMPLATES.get_template(template).render(shared | content)


def chart(figure: go.Figure, name: str, width: int = WIDTH, height: int | None = None) -> dict[str, Any]:
    """A figure as the templates take it: at a fixed size, dark on white. `name` is for a saved image."""
    drawn = json.loads(figure.to_json())
    size = {"width": width, "height": height or figure.layout.height}
    drawn["layout"] |= {**size, "template": {"layout": _PAPER}}
    return {"figure": drawn, "name": name, **size}
