"""A finished run: whether to trust it, how it was made, and its downloads."""

import pandas as pd
import streamlit as st

from engine.errors import StoreError
from engine.models import family_named
from engine.store import Result, Run

from ..text import duration, plain
from ..views.effects import effects_table, natural_groups
from ..views.methods import design_notes
from ..widgets.address import link_to
from ..widgets.fits import tell_if_outdated, warn_if_design_ignored, warn_if_unconverged
from ..widgets.methods import offer_methods
from ..widgets.stored import result_of
from ..widgets.tables import show_plain_table, show_table
from .downloads import offer_downloads
from .progress import ESS_HELP, R_HAT_HELP, show_diagnostics, show_traces

_COLUMNS = {
    "mean": ("Estimate", "The posterior mean.", "%.3f"),
    "robust_lower": ("2.5%", "The lower end of the 95% interval.", "%.3f"),
    "robust_upper": ("97.5%", "The upper end of the 95% interval.", "%.3f"),
    "sd": ("SD", "The posterior standard deviation, which is the model's own and never widened.", "%.3f"),
    "ess_bulk": ("ESS", ESS_HELP, "%.0f"),
    "r_hat": ("R-hat", R_HAT_HELP, "%.3f"),
}
_DIVERGENCES_HELP = "Hamiltonian steps that went astray after warm-up, in all chains. The aim is none."
_TRACE_POINTS = 400


def show_finished(run: Run) -> None:
    if damage := run.damage:
        raise StoreError(damage)
    result = result_of(run)
    warn_if_unconverged(result)
    tell_if_outdated(run)
    if result.converged:
        st.success(result.verdict)
    warn_if_design_ignored(result)
    with st.container(horizontal=True):
        link_to("patients", "See the patients")
        link_to("population", "See the population")
    main = result.judged
    with st.container(horizontal=True):
        st.metric("Time", duration(result.seconds), help="Not counting any wait in the queue.")
        draws = f"{result.chains} × {result.draws_per_chain:,}"
        st.metric("Draws", draws, help="Chains, times the plausible answers that each collected.")
        show_diagnostics(main["r_hat"].max(skipna=False), main["ess_bulk"].min(skipna=False))
        if result.divergences:
            st.metric("Divergences", f"{sum(result.divergences):,}", help=_DIVERGENCES_HELP)
    for note in result.notes:
        st.caption(plain(note))
    offer_downloads(run)
    offer_methods(run, result)
    details = st.expander("Estimates, diagnostics and traces", key="diagnostics", on_change="rerun")
    if details.open:
        with details:
            if groups := natural_groups(result):
                table, notes = effects_table(pd.concat(groups.values())), design_notes(result)
                show_plain_table(table, "Effects", hide_index=True, notes=notes)
                scale = family_named(run.request.model).effect_scale
                st.caption(f"Below, each effect is {scale}, with the reference groups of the fit.")
            _show_parameters(result, main)
    with st.expander("Settings"):
        request = run.request
        st.caption(f"Run {run.id}: model {plain(request.model)}, seed {request.seed}.")
        st.json(dict(request.settings))


def _show_parameters(result: Result, main: pd.DataFrame) -> None:
    table = result.parameters
    _show_table(main)
    if len(main) < len(table):
        st.caption(f"Nuisance parameters describe noise and smoothing. They {result.nuisance_bar}.")
        _show_table(table.drop(main.index))
    if names := st.multiselect("Traces of", list(table.index), list(main.index[:3]), max_selections=9):
        every = -(-result.draws_per_chain // _TRACE_POINTS)
        show_traces({name: result.draws[name][:, ::every] for name in names})


def _show_table(table: pd.DataFrame) -> None:
    config = {
        name: st.column_config.NumberColumn(label, help=explanation, format=pattern)
        for name, (label, explanation, pattern) in _COLUMNS.items()
    }
    show_table(table[["label", *_COLUMNS]], "Estimates", {"_index": "Name", "label": "Meaning", **config})
