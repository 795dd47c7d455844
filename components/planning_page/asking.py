"""The question: this many patients, and an effect of this size."""

from typing import Any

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
    chosen = st.selectbox(
        "Kind of study", list(designs), 0, lambda key: designs[key].title, "kind", bind="query-params"
    )
    experiment, kind = designs[chosen], " ".join(chosen)
    name, size = list(experiment.effects.items())[-1]
    helps = {
        "effect": plain(
            f"The attachment loss that one unit of '{name}' adds; for a yes/no factor, yes against no."
        ),
        "datasets": "More take longer, and give a more exact answer.",
    }
    inputs: dict[str, tuple[str, Any, Any, Any, Any]] = {
        "patients": ("Patients", len(experiment.effects) + 4, MAX_SIMULATED, experiment.patients, 10),
        "effect": ("True effect (mm)", -10.0, 10.0, float(size), 0.05),
        "datasets": ("Simulated studies", 2, 10_000, 40, 10),
    }
    asked: dict[str, Any] = {
        part: column.number_input(*about, key=f"{part} of {kind}", help=helps.get(part), bind="query-params")
        for column, (part, about) in zip(st.columns(3), inputs.items(), strict=True)
    }
    if st.button("Simulate", type="primary"):
        st.session_state[CHOSEN] = start_study(chosen[0], design=chosen[1], **asked).id
