"""The widgets of the first screen."""

from dataclasses import replace

import streamlit as st

from engine.reading import SAMPLE_FOLDER, SAMPLE_HISTORY, read_study
from engine.store import Store

from ..charts.arch import arch_chart
from ..charts.periodontal_chart import chart_data
from ..views.layers import fitted_map, measured_map
from ..views.patient import Patient
from ..widgets.address import go_to
from ..widgets.charts import show_chart
from ..widgets.completing import completed
from ..widgets.periodontal_chart import show_periodontal_chart


def offer_ways_in() -> None:
    st.write(
        "Mouthmap stages a periodontal chart, takes probing error out of it, and fills in what was not "
        "probed. For a cohort, it estimates what goes with periodontal disease and caries."
    )
    find, one, many, sample = st.columns(4)
    if find.button("Find a patient", icon=":material/person_search:", width="stretch"):
        go_to("register")
    find.caption("Your practice's list: who is getting worse, and who is overdue.")
    if one.button("Chart a patient", type="primary", icon=":material/edit:", width="stretch"):
        go_to("chart")
    one.caption("Type the chart, see it fitted and staged, and print it.")
    if many.button("Analyse a cohort", icon=":material/upload:", width="stretch"):
        go_to("data")
    many.caption("Upload spreadsheets of exams as they are, for one patient or thousands.")
    if sample.button("Try a sample", icon=":material/science:", width="stretch"):
        patient = _example()
        go_to("patients", dataset=Store().add_dataset(patient.study).id, patient=patient.id)
    sample.caption("A few simulated patients, such as the one below.")


def show_example() -> None:
    with completed(_example(), "sample") as patient:
        exam, result = patient.study.periodontal, patient.result
        assert exam is not None
        fitted = fitted_map(result, result.layers["cal"], patient.id) if result else None
        left, right = st.container(key="first_screen").columns((1, 2.6))
        with left:
            arch = arch_chart(fitted or measured_map(exam, patient.row, "cal"), exam.teeth[patient.row])
            show_chart(arch.update_layout(height=520), "arch")
        with right:
            show_periodontal_chart(chart_data(patient.study, patient.row, shown=fitted), "exam")


@st.cache_resource(show_spinner=False)
def _example() -> Patient:
    study = replace(read_study(SAMPLE_FOLDER / "simulated_clinic.csv"), history=SAMPLE_HISTORY)
    return Patient(study, study.ids.index("SIM-moderate"))
