"""Keeping text from a file as text, where Markdown or HTML would be rendered."""

import html
import re


def plain(text: object) -> str:
    """For Streamlit's labels, captions and messages."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split()))


def chart_text(text: object) -> str:
    """For Plotly's titles, ticks, legends and hover text."""
    return html.escape(str(text), quote=False)
