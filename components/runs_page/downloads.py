"""A run's report, tables and draws as download buttons."""

from functools import partial

import streamlit as st

from engine.export import draws_bytes, tables_bytes
from engine.store import Run

from ..reports.run import run_report
from ..widgets.charts import choose_numbering, choose_one
from ..widgets.downloads import offer_file
from ..widgets.stored import result_of

_TABLES = {
    "parameters": "A row for each estimate, with its interval and diagnostics.",
    "patients": "A row for each patient.",
    "sites": "A row for each place in each mouth, with every map.",
}
_SUFFIXES = {".csv": "CSV", ".xlsx": "Excel"}
_MOST_PATIENTS_IN_A_WORKBOOK = 1000  # beyond this, a sheet of sites takes minutes to write


def offer_downloads(run: Run) -> None:
    result = result_of(run)
    stem = f"mouthmap-{run.id}" + "-not-converged" * (not result.converged)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        buttons = st.container(horizontal=True, width="content")
        chosen = choose_one("Tables as", _SUFFIXES)
        numbering = choose_numbering() if result.layers else "universal"
    with buttons:
        offer_file(
            "Run report",
            partial(run_report, run, result, numbering),
            f"{stem}-report.html",
            "Data, settings, diagnostics and results in one page that opens offline and prints.",
        )
        for what, explanation in _TABLES.items():
            large = what == "sites" and len(result.study) > _MOST_PATIENTS_IN_A_WORKBOOK
            suffix, more = (".csv", " With this many patients it is always CSV.") if large else (chosen, "")
            if what != "sites" or result.layers:
                make = partial(tables_bytes, result, (what,), suffix)
                offer_file(what.capitalize(), make, f"{stem}-{what}{suffix}", explanation + more)
        offer_file("Draws", partial(draws_bytes, run), f"{stem}-draws.nc", "As NetCDF, which ArviZ opens.")
