"""The finished run that a page shows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.errors import StoreError
from engine.models import Family, family_named
from engine.mouth import Numbering
from engine.store import Result, Run, Store

from ..text import plain
from ..variants import runs_in_set
from .address import address, remember
from .charts import choose_numbering
from .frame import dead_end
from .stored import needed_dataset, result_of


@dataclass(frozen=True)
class Fit:
    """A finished run, with the tooth numbers in which the user wants to see it."""

    run: Run
    numbering: Numbering = "universal"

    @cached_property
    def result(self) -> Result:
        return result_of(self.run)

    @property
    def family(self) -> Family:
        return family_named(self.run.request.model)

    @cached_property
    def settings(self) -> Any:
        """An instance of the family's `Settings`."""
        return self.family.settings.parse(self.run.request.settings)

    @cached_property
    def sets(self) -> dict[str, dict[str, "Fit"]]:
        """The family's sets of which this run and another have finished: name -> variant -> fit."""
        runs = finished_runs(self.run.request.dataset)
        found = {name: runs_in_set(self.family, name, self.run, runs) for name in self.family.sets}
        return {
            name: {label: Fit(run, self.numbering) for label, run in variants.items()}
            for name, variants in found.items()
            if len(variants) > 1
        }


def finished_runs(dataset: str) -> list[Run]:
    return [run for run in Store().runs(dataset) if state_of(run) == "finished"]


def state_of(run: Run) -> str:
    """The run's state, or "damaged", so that one unreadable run does not take a page down."""
    try:
        return run.status().state
    except StoreError:
        return "damaged"


def run_labels(runs: list[Run]) -> dict[str, str]:
    """Each run's name by its id, with its covariates, and the id too where that leaves two alike."""
    labels = [" · ".join(filter(None, [run.name, ", ".join(run.request.covariates)])) for run in runs]
    return {
        run.id: label if labels.count(label) == 1 else f"{label} · {run.id[:6]}"
        for run, label in zip(runs, labels, strict=True)
    }


def addressed_run() -> Run | None:
    """The run in the address, whose data set then becomes the current one."""
    if (asked := address().run) is None:
        return None
    try:
        run = Store().run(asked)
        remember(dataset=run.request.dataset, run=asked)
    except StoreError:
        st.warning("The run in this link is not on this computer. It may have been deleted.")
        remember(run=None)
        return None
    return run


def choose_fit(row: DeltaGenerator | None = None) -> Fit:
    """Let the user pick a finished run, by default the addressed or the newest. Without one the page ends.

    The controls join a horizontal container, `row`, if there is one.
    """
    asked = addressed_run()
    dataset = needed_dataset()
    runs = {run.id: run for run in finished_runs(dataset.id)}
    if not runs and not Store().runs(dataset.id):
        dead_end("No model has been fitted to these data yet.", "model", "Choose a model")
    current = asked.id if asked else next(iter(runs), None)
    if current not in runs:
        if runs:
            st.button("Show the latest finished fit", on_click=remember, kwargs={"run": next(iter(runs))})
        dead_end("This fit has not finished, so there is nothing to show yet.", "runs", "See how it is doing")
    remember(run=current)
    labels, key = run_labels(list(runs.values())), f"fit-chooser {current}"
    with row or st.container(horizontal=True):
        st.selectbox(
            f"Fit of {plain(dataset.name)}",
            list(runs),
            list(runs).index(current),
            labels.__getitem__,
            key=key,
            on_change=lambda: remember(run=st.session_state[key]),
        )
        fit = Fit(runs[current], choose_numbering())
    warn_if_unconverged(fit.result)
    return fit


def warn_if_unconverged(result: Result, name: str = "") -> None:
    if result.warning:
        st.warning(plain(f"{name}: {result.warning}" if name else result.warning), icon=":material/warning:")
