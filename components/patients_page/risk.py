"""A patient's risk in supportive care: the hexagon, beside its verdict and its six values."""

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.register import RECALL_LIMITS, RECALL_MONTHS, Register
from engine.words import counted

from ..charts.hexagon import hexagon
from ..views.patient import Patient
from ..widgets.managing import attempt
from ..widgets.tables import show_plain_table


def show_risk(patient: Patient) -> DeltaGenerator:
    """Returns an empty container under the verdict."""
    st.subheader("Risk in supportive care", anchor="risk")
    if (risk := patient.risk) is None:
        st.caption("There is no natural tooth to assess.")
        return st.container()
    drawing, values, verdict = st.columns((5, 5, 4))
    # st.html strips SVG. The drawing holds no text from a file.
    drawing.markdown(hexagon(risk), unsafe_allow_html=True)
    with verdict:
        st.markdown(f"#### {risk.verdict.capitalize()} risk\n\n{risk.doubt}", anchors=False)
        under = st.container()
    with values:
        rows = [(axis.label, axis.value, axis.verdict) for axis in risk.axes]
        show_plain_table(pd.DataFrame(rows, columns=["Axis", "Value", "Risk"]), "Risk", hide_index=True)
    st.caption(
        f"The rings are low, moderate and high, from the centre out. {risk.rule} "
        "Bone loss, smoking and diabetes are entered under Basis and history."
    )
    return under


def offer_recall(patient: Patient) -> None:
    """For a patient of the register."""
    if patient.record is None:
        return
    person = patient.record.person
    months = person.recall_months or RECALL_MONTHS
    key = f"recall {person.id} {months}"
    st.selectbox(
        "Recall interval",
        choices := range(RECALL_LIMITS[0], RECALL_LIMITS[1] + 1),
        choices.index(months),
        lambda each: counted(each, "month"),
        key=key,
        help="Supportive care is usually every 3 to 12 months (Sanz and colleagues 2020).",
        on_change=attempt,
        args=(lambda: Register().set_recall(person.id, st.session_state[key]),),
        width=200,
    )
    st.caption(patient.recall or "The last visit has no date, so no recall is due.")
