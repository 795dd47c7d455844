"""The answer: each model's power, as the simulated studies come in."""

from collections.abc import Callable, Iterable

import pandas as pd
import streamlit as st

from engine.reading import table_bytes
from engine.simulation import PILOT, Simulation, stored_simulations
from engine.store import Store

from ..charts.power import power_chart
from ..text import duration, plain
from ..views.names import dated, told_apart
from ..widgets.charts import show_figure
from ..widgets.confirming import Confirmation
from ..widgets.frame import errors_in_words
from ..widgets.managing import offer_removal, offer_switch
from ..widgets.tables import show_table
from .asking import CHOSEN

_COLUMNS = {
    "truth": ("True value", "What the data were simulated with."),
    "power": ("Power", "The share of studies whose 95% interval left out zero."),
    "bias": ("Bias", "How far the estimate is from the truth on average. Zero is best."),
    "mse": ("Mean squared error", "How far single estimates stray from the truth. Lower is better."),
    "coverage": ("Coverage", "The share of 95% intervals that held the truth. It should be near 0.95."),
}


def choose_study() -> Simulation | None:
    studies = {study.id: study for study in stored_simulations(Store()) if study.plan.design != PILOT}
    if not studies:
        return None
    st.divider()
    if st.session_state.get(CHOSEN) not in studies:
        st.session_state[CHOSEN] = next(iter(studies))
    names = _labels(studies.values())
    return studies[st.selectbox("Simulation", list(studies), format_func=names.__getitem__, key=CHOSEN)]


def _labels(studies: Iterable[Simulation]) -> dict[str, str]:
    return told_apart(
        {each.id: f"{each.name}, {each.plan.datasets} times · {dated(each.created)}" for each in studies}
    )


def _deletion(study: Simulation) -> Confirmation:
    label = _labels(stored_simulations(Store())).get(study.id) or study.name
    losses, stays = ["the figures of all its simulated studies"], "Your data and fits stay."
    return Confirmation(
        "Delete the simulation", label, losses, stays, study.delete, f"Deleted the simulation {label}."
    )


def show_study(study: Simulation) -> None:
    def show() -> None:
        if not (table := study.table()).empty:
            _show_power(study, table)
            if not study.status().active:
                _show_table(table)

    follow_study(study, show)


def follow_study(study: Simulation, show: Callable[[], None], deletable: bool = True) -> None:
    """Its buttons and progress, above what `show` draws of the data sets that are done."""
    status = study.status()
    with st.container(horizontal=True):
        if status.active:
            offer_switch(study, "Cancel", study.cancel, primary=False)
        elif not status.complete:
            offer_switch(study, "Resume", study.resume)
        if deletable:
            offer_removal("Delete", study.id, lambda: _deletion(study))
    if status.active:
        _poll(study, show)
        return
    if not status.complete:
        st.info(
            plain(f"{status.stage.rstrip('.')}. The figures are from the studies that were done by then.")
        )
    show()


@st.fragment(run_every=2)
def _poll(study: Simulation, show: Callable[[], None]) -> None:
    with errors_in_words():
        status = study.status()
        if not status.active:
            st.rerun()
        left = "" if status.seconds_left is None else f", about {duration(status.seconds_left)} left"
        st.progress(status.fraction, plain(status.stage + left))
        show()


def _show_power(study: Simulation, table: pd.DataFrame) -> None:
    name, size = list(study.plan.effects.items())[-1]
    explanation = (
        "The share of simulated studies in which the model's 95% interval left out zero. The lines show how "
        "far this share may be off by chance. "
    )
    explanation += "Planners usually aim for 80%." if size else "With no true effect, it should be near 5%."
    chart = power_chart(table[table["parameter"] == f"effect[{name}]"])
    show_figure(chart, "power", "Chance of finding the effect", explanation)
    for note in study.notes():
        st.warning(plain(note))


def _show_table(table: pd.DataFrame) -> None:
    with st.expander("All figures"):
        config = {"model": "Model", "parameter": "Parameter"} | {
            key: st.column_config.NumberColumn(label, help=explanation, format="%.3g")
            for key, (label, explanation) in _COLUMNS.items()
        }
        show_table(table[list(config)], "Simulation study", config, hide_index=True)
        content = table_bytes({"study": table}, ".csv")
        st.download_button("Download with standard errors", content, "mouthmap-study.csv", on_click="ignore")
