"""The question: this many patients, and an effect of this size."""

from typing import Any

import streamlit as st

from engine.models import MAX_SIMULATED, MODEL_NAMES, family_named
from engine.simulation import start_study

from ..text import plain

CHOSEN = "planning study"
_Number = tuple[str, Any, Any, Any, Any, str | None]  # label, least, most, default, step and format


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
    fewest = len(experiment.effects) + 4
    adds = f"The attachment loss that one unit of '{name}' adds; for a yes/no factor, yes against no."
    patients, effect, datasets = ask_numbers(
        {
            f"patients of {kind}": ("Patients", fewest, MAX_SIMULATED, experiment.patients, 10, None),
            f"effect of {kind}": ("True effect (mm)", -10.0, 10.0, float(size), 0.05, None),
            f"datasets of {kind}": ("Simulated studies", 2, 10_000, 40, 10, None),
        },
        [None, plain(adds), "More take longer, and give a more exact answer."],
    )
    if st.button("Simulate", type="primary"):
        study = start_study(chosen[0], design=chosen[1], patients=patients, effect=effect, datasets=datasets)
        st.session_state[CHOSEN] = study.id


def ask_numbers(inputs: dict[str, _Number], helps: list[str | None]) -> list[Any]:
    """Side by side, each kept in the address under its key."""
    return [
        column.number_input(*inputs[key], key=key, help=about, bind="query-params")
        for column, key, about in zip(st.columns(len(inputs)), inputs, helps, strict=True)
    ]
