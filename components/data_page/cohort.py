"""A data set in view: its filters, its summary, and any patient's chart."""

import streamlit as st

from engine.exams.filters import keep_patients
from engine.exams.study import Study
from engine.exams.summary import summarise

from ..text import plain
from ..widgets.address import address, remember
from ..widgets.charts import choose_numbering
from ..widgets.exam_charts import show_exam

_FIGURES = {
    "mean_cal": ("Mean CAL", "{:.2f} mm"),
    "mean_ppd": ("Mean PPD", "{:.2f} mm"),
    "bop_share": ("Bleeding sites", "{:.0%}"),
    "missing_teeth": ("Missing teeth", "{:,}"),
}


def filter_patients(study: Study) -> Study:
    keep = address().keep
    key = f"keep {keep}"
    st.multiselect(
        "Keep only patients with",
        list(dict.fromkeys([*keep, "teeth>=14"])),
        keep,
        accept_new_options=True,
        placeholder="Everyone. Type a filter such as age=40..65",
        key=key,
        on_change=lambda: remember(keep=tuple(st.session_state[key])),
    )
    return keep_patients(study, keep)


def show_summary(study: Study) -> None:
    summary = summarise(study)
    with st.container(horizontal=True):
        st.metric("Patients", f"{len(study):,}")
        for name, (label, pattern) in _FIGURES.items():
            if (value := (summary["periodontal"] or {}).get(name)) is not None:
                st.metric(label, pattern.format(value))
    for note in study.notes:
        st.caption(plain(note))


def show_patient(study: Study) -> None:
    st.subheader("Check a patient against your records", anchor=False)
    with st.container(horizontal=True):
        patient = st.selectbox("Patient", study.ids, width=240)
        numbering = choose_numbering()
    show_exam(study, study.ids.index(patient), numbering)
