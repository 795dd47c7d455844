"""The question: this many patients, and an effect of this size."""

import streamlit as st

from engine.models import MAX_SIMULATED, MODEL_NAMES, family_named
from engine.simulation import start_study

from ..text import plain

CHOSEN = "planning study"


def ask_for_study() -> None:
    st.write(
        "With this many patients and this effect, how often would each model find it? Mouthmap simulates "
        "the study many times and fits every model to each. None of your own data are used."
    )
    designs = {
        (model, name): experiment
        for model in MODEL_NAMES
        for name, experiment in family_named(model).experiments.items()
    }
    chosen = st.selectbox("Kind of study", list(designs), format_func=lambda key: designs[key].title)
    experiment = designs[chosen]
    name, size = list(experiment.effects.items())[-1]
    with st.form(f"plan {chosen}", border=False):
        left, middle, right = st.columns(3)
        patients = left.number_input(
            "Patients", len(experiment.effects) + 4, MAX_SIMULATED, experiment.patients, 10
        )
        effect = middle.number_input(
            "True effect (mm)",
            -10.0,
            10.0,
            float(size),
            0.05,
            help=plain(
                f"The attachment loss that one unit of '{name}' adds; for a yes/no factor, yes against no."
            ),
        )
        datasets = right.number_input(
            "Simulated studies", 2, 10_000, 40, 10, help="More take longer, and give a more exact answer."
        )
        if st.form_submit_button("Simulate", type="primary"):
            study = start_study(
                chosen[0], design=chosen[1], datasets=datasets, patients=patients, effect=effect
            )
            st.session_state[CHOSEN] = study.id
