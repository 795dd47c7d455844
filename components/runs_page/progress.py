"""A running fit, read from its status file by the page's one polling fragment."""

from collections.abc import Iterable, Mapping

import pandas as pd
import streamlit as st
from numpy.typing import ArrayLike

from engine.sampling import MAX_R_HAT, MIN_ESS
from engine.store import Run, Store

from ..charts.forest import axis_title, no_effect
from ..charts.live import effects_svg, mouth_svg
from ..charts.traces import trace_svg
from ..text import duration, plain
from ..views.effects import in_natural_units
from ..views.fit import seconds_between_looks, state_of
from ..views.layers import live_map
from ..widgets.address import link_to
from ..widgets.frame import errors_in_words

R_HAT_HELP = f"Whether the chains, and their halves, agree: 1 is perfect, and the aim is {MAX_R_HAT} or less."
ESS_HELP = f"Effective sample size: how many independent draws these are worth. The aim is {MIN_ESS} or more."
_ONWARDS = "Resume goes on from the last point that was saved."
_AFRESH = "An earlier version of Mouthmap began it, so Resume fits it again from the start."
_ACTIVE = ("queued", "running")


def show_progress(run: Run) -> None:
    states = {each: state_of(each) for each in Store().runs(refits=True)}
    if active := {each: state for each, state in states.items() if state in _ACTIVE}:
        st.fragment(_poll, run_every=seconds_between_looks(active))(run, active)
    status = run.status()
    if status.state == "failed":
        st.error(plain(status.stage))
        link_to("model", "Change the model")
    elif status.fell_back:
        st.info(
            f"{plain(status.stage.rstrip('.'))}. This is the result that was kept when the fit was stopped."
        )
    elif status.state in ("cancelled", "interrupted"):
        reason = "You cancelled this fit." if status.state == "cancelled" else status.stage
        st.info(f"{plain(reason)} {_AFRESH if run.request.outdated else _ONWARDS}")


def _poll(shown: Run, active: dict[Run, str]) -> None:
    if any(state_of(run) != state for run, state in active.items()):
        st.rerun()  # the buttons and the list outside this fragment change too
    with errors_in_words():
        if shown in active:
            _show_live(shown)
        for run in active:
            if run != shown:
                status = run.status()
                st.progress(status.fraction, plain(f"Also under way: {run.name}. {status.stage}"))


def _show_live(run: Run) -> None:
    status = run.status()
    st.progress(status.fraction, plain(f"{status.stage} · {status.fraction:.0%}"))
    left = "Working it out" if status.seconds_left is None else duration(status.seconds_left)
    with st.container(horizontal=True):
        st.metric("Time so far", duration(status.seconds), help="Not counting any wait in the queue.")
        st.metric("Time left", left, help="Until the next check. The fit goes on if it has not settled.")
        show_diagnostics(status.r_hat, status.ess_bulk, "Not checked yet")
    with st.container(horizontal=True, vertical_alignment="center"):
        advice = (
            "You get a result from the draws so far, and can continue later. It waits for warm-up to end."
        )
        if st.button("Stop now and keep the draws", disabled=not status.can_keep, help=advice):
            run.stop()
        st.caption("You can close this page: the fit goes on, and you will find it here.")
    with st.container(horizontal=True, gap="large", key="preview"):
        if status.mouth:
            shown = live_map(status.mouth)
            with st.container(width=620 if shown.values.ndim > 1 else 400, gap="xsmall"):
                st.markdown(f"**{plain(shown.title)}** so far, in the mouth with the most disease")
                st.image(mouth_svg(shown), width="stretch")
        if status.effects:
            _show_effects(pd.DataFrame(status.effects))
    if status.traces:
        show_traces(status.traces)


def _show_effects(effects: pd.DataFrame) -> None:
    reach = 1.96 * effects["sd"]
    natural = in_natural_units(effects.assign(lower=effects["mean"] - reach, upper=effects["mean"] + reach))
    with st.container(width=400, gap="xsmall"):
        st.markdown(f"**Effects** so far. {plain(axis_title(natural))}")
        st.image(effects_svg(natural, no_effect(natural)), width="stretch")
        st.caption("Rough 95% intervals. The final ones may be wider.")


def show_traces(traces: Mapping[str, Iterable[ArrayLike]]) -> None:
    with st.container(horizontal=True, key="traces"):
        for label, chains in traces.items():
            with st.container(width=400, gap="xsmall"):
                st.markdown(plain(label))
                st.image(trace_svg(chains), width="stretch")
    st.caption(
        "Each colour is a chain: one independent search for plausible values. "
        "A settled fit shows one level band."
    )


def show_diagnostics(r_hat: float | None, ess: float | None, unknown: str = "Unknown") -> None:
    st.metric("Worst R-hat", unknown if pd.isna(r_hat) else f"{r_hat:.3f}", help=R_HAT_HELP)
    st.metric("Smallest ESS", unknown if pd.isna(ess) else f"{ess:,.0f}", help=ESS_HELP)
