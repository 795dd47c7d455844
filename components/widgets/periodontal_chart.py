"""The periodontal chart on a page."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from ..charts.periodontal_chart import SCRIPT, STYLE

_MOUNT = """
export default ({ parentElement, data }) => drawChart(parentElement.querySelector("#chart"), data);
"""
_chart = st.components.v2.component(
    "periodontal_chart", html='<div id="chart"></div>\n', css=STYLE, js=SCRIPT + _MOUNT
)


def show_periodontal_chart(data: Mapping[str, Any], key: str) -> None:
    """Draw what `chart_data` gives."""
    _chart(key=key, data=data)
