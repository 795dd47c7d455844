"""Putting charts on a page, and the controls that all mouth charts share."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.mouth import Numbering

Option = TypeVar("Option")

_NUMBERINGS: dict[Numbering, str] = {"universal": "Universal", "fdi": "FDI", "palmer": "Palmer"}
_IMAGE_SCALES = {"svg": 1, "png": 3}  # pixels enough for print


def show_chart(figure: go.Figure, key: str) -> None:
    """The toolbar has one button, which saves the chart in the format of `choose_image_format`."""
    image = st.session_state.get("image format", "svg")
    st.session_state["has charts"] = True
    config = {
        "displaylogo": False,
        "modeBarButtons": [["toImage"]],
        "toImageButtonOptions": {
            "format": image,
            "filename": f"mouthmap-{key}",
            "scale": _IMAGE_SCALES[image],
        },
    }
    st.plotly_chart(figure, key=key, config=config)


def choose_image_format() -> None:
    """For the foot of a page, if it has drawn any chart."""
    if st.session_state.pop("has charts", False):
        st.segmented_control(
            "The camera above a chart saves it as",
            list(_IMAGE_SCALES),
            default="svg",
            required=True,
            format_func=str.upper,
            key="image format",
            persist_state="session",
        )


def show_figure(figure: go.Figure, key: str, title: str, explanation: str) -> None:
    """A chart under its title and the line that says how to read it. Both are Markdown."""
    heading(title, explanation)
    show_chart(figure, key)


def heading(title: str, explanation: str) -> None:
    st.subheader(title, anchor=False)
    st.caption(explanation)


def side_by_side(key: str, widths: Sequence[float] = (1, 1)) -> Sequence[DeltaGenerator]:
    """Columns for charts, which stack on a narrow screen."""
    return st.container(key=f"side_by_side_{key}").columns(widths, gap="medium")


def choose_one(
    label: str, labels: Mapping[Option, str], default: Option | None = None, compact: bool = False
) -> Option:
    """A row of buttons with Markdown labels. The choice holds wherever the same one is offered."""
    options = list(labels)
    first = options[0] if default is None else default
    chosen = st.segmented_control(
        label,
        options,
        default=first,
        required=True,
        format_func=labels.__getitem__,
        key=f"{label} {options}",
        persist_state="session",
        wrap=True,
        label_visibility="collapsed" if compact else "visible",
    )
    return first if chosen is None else chosen


def choose_numbering() -> Numbering:
    """The choice holds on every page."""
    return choose_one("Tooth numbers", _NUMBERINGS)


def chosen_numbering() -> Numbering:
    """For a chart that stands above the page's `choose_numbering`."""
    chosen: Numbering = st.session_state.get(f"Tooth numbers {list(_NUMBERINGS)}") or "universal"
    return chosen
