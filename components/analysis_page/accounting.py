"""What comes with every analysis: its warnings, who is in it, its methods and its workbook."""

import pandas as pd
import streamlit as st

from engine.examiners import Agreement
from engine.export import sheets_bytes
from engine.regression import Regression
from engine.trials import Trial
from engine.words import counted

from ..text import plain
from ..widgets.charts import heading
from ..widgets.methods import offer_text
from ..widgets.tables import show_plain_table


def among(found: Regression) -> str:
    """Markdown for under a heading."""
    weighted = ", weighted to the population" * bool(found.sample.weight)
    return (
        f"Associations among {counted(found.patients, 'patient')}{weighted}; they do not prove a cause. "
        + plain(" ".join(found.about))
    )


def show_warnings(found: Regression | Trial | Agreement) -> None:
    for warning in found.warnings:
        st.warning(plain(warning), icon=":material/warning:")
    if found.notes:
        st.info("  \n".join(map(plain, found.notes)))


def show_accounts(found: Regression) -> None:
    heading("Who is in it", "A patient is counted under the first reason that applies.")
    rows = [(reason, f"{lost:,}" if lost else "", f"{left:,}") for reason, lost, left in found.sample.flow]
    flow = pd.DataFrame(
        [*rows, ("Analysed", "", f"{found.patients:,}")], columns=["Patients", "Left out", "Remain"]
    )
    show_plain_table(flow, "Flow", hide_index=True)
    offer_exports(found, "regression")


def offer_exports(found: Regression | Trial | Agreement, name: str) -> None:
    offer_text(lambda: found.methods, "methods")
    st.download_button(
        "Save every figure as a workbook",
        lambda: sheets_bytes(found.tables(), [*found.remarks, found.methods], ".xlsx"),
        f"mouthmap-{name}.xlsx",
        on_click="ignore",
        icon=":material/download:",
    )
