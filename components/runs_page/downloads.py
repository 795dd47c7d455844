"""A run's exports as download buttons. A file is made only when it is asked for."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import streamlit as st

from engine.runs.exports import export
from engine.runs.run import Run

from ..widgets.stored import result_of

_EXPORTS = {
    "parameters": ("csv", "A row for each estimate, with its interval and diagnostics."),
    "patients": ("csv", "A row for each patient."),
    "sites": ("csv", "A row for each place in each mouth, with every map."),
    "draws": ("nc", "All draws as NetCDF, which ArviZ opens."),
}


def offer_downloads(run: Run) -> None:
    with st.container(horizontal=True):
        for what, (suffix, explanation) in _EXPORTS.items():
            if what != "sites" or result_of(run).layers:
                name = f"mouthmap-{run.id}-{what}.{suffix}"
                st.download_button(
                    what.capitalize(),
                    partial(_exported, run, what, name),
                    name,
                    help=explanation,
                    icon=":material/download:",
                    on_click="ignore",
                )


def _exported(run: Run, what: str, name: str) -> bytes:
    with TemporaryDirectory() as folder:
        export(run, what, Path(folder) / name)
        return (Path(folder) / name).read_bytes()
