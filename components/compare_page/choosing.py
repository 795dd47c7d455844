"""Choosing the fits to compare, by hand or as one of a family's sets."""

import streamlit as st

from engine.comparison import Candidates
from engine.models import family_named
from engine.store import Run, Store, fit_variants

from ..text import plain
from ..views.fit import state_of
from ..views.names import run_labels
from ..widgets.address import address, link_to, remember
from ..widgets.fits import addressed_run, finished_runs
from ..widgets.frame import dead_end, errors_in_words
from ..widgets.stored import needed_dataset
from ..widgets.tables import show_table
from ..widgets.visits import offer_other_visits
from .everything import follow, offer_all_models
from .waiting import is_active, show_waiting


def choose_candidates() -> Candidates:
    """The addressed fits, once they have finished. With fewer than two the page ends."""
    current, dataset = addressed_run(), needed_dataset()
    runs = {run.id: run for run in Store().runs(dataset.id)}
    if not runs:
        offer_all_models(dataset, None)
        dead_end("No model has been fitted to these data yet.", "model", "Choose a model")
    if set(address().compared) - set(runs):
        st.warning("A fit in this link is not among those of this data set. It may have been deleted.")
    chosen = [key for key in dict.fromkeys(address().compared) if key in runs]
    if not address().compared and st.session_state.get("compared") != []:
        chosen = _suggested(current, finished_runs(dataset.id))
    remember(compared=tuple(chosen))
    labels = run_labels(runs.values())
    st.session_state["compared"] = chosen
    st.multiselect(
        f"Fits of {plain(dataset.name)}",
        list(runs),
        format_func=labels.__getitem__,
        key="compared",
        on_change=lambda: remember(compared=tuple(st.session_state["compared"])),
        wrap=True,
    )
    with st.container(horizontal=True):
        offer_all_models(dataset, runs[chosen[0]] if chosen else None)
        _offer_sets([runs[key] for key in chosen])
    return _finished_candidates({labels[key]: runs[key] for key in chosen})


def show_differences(candidates: Candidates) -> None:
    labels = run_labels(candidates.runs.values())
    names = (f"**{candidates.labels[key]}:** {plain(label)}" for key, label in labels.items())
    st.markdown("  \n".join(names))
    offer_other_visits(*candidates.runs.values())
    if candidates.warnings:
        st.warning("  \n".join(map(plain, candidates.warnings)), icon=":material/warning:")
    with st.expander("What differs between them", expanded=len(candidates.differences) <= 3):
        table = candidates.differences.rename(columns=candidates.labels)
        show_table(table, "Differences", {"_index": "Choice"})
        if len({family.name for family in candidates.families.values()}) > 1:
            st.caption("A setting that only one of the models has is not listed.")


def _suggested(current: Run | None, finished: list[Run]) -> list[str]:
    """The fit that the user was looking at, or the newest, and the newest other one of the same exam."""
    if not finished:
        return []
    first = next((run for run in finished if run == current), finished[0])

    def subject(run: Run) -> tuple[str, list[str], str | None]:
        return family_named(run.request.model).exam, list(run.request.keep), run.request.visit

    alike = [run.id for run in finished if run != first and subject(run) == subject(first)]
    return [first.id, *alike[:1]]


def _offer_sets(chosen: list[Run]) -> None:
    """Each chosen model's sets, as variants of its first chosen fit."""
    firsts = {run.request.model: run for run in reversed(chosen) if family_named(run.request.model).sets}
    if not firsts:
        return
    with st.popover("Compare a paper’s variants", key=f"sets {[run.id for run in chosen]}"):
        for model, run in reversed(firsts.items()):
            st.markdown(f"Variants of **{plain(run.name)}**, with the same patients and risk factors")
            for name, variants in family_named(model).sets.items():
                if st.button(plain(name), key=f"set {model} {name}", help=plain("; ".join(variants))):
                    with errors_in_words():
                        follow(*fit_variants(run, name))


def _finished_candidates(chosen: dict[str, Run]) -> Candidates:
    if any(map(is_active, chosen.values())):
        models, dataset = {run.request.model for run in chosen.values()}, address().dataset
        refits = [run for run in Store().runs(dataset, refits=True) if run.request.hide and is_active(run)]
        show_waiting(chosen | {run.name: run for run in refits if run.request.model in models})
        st.stop()
    runs = []
    for label, run in chosen.items():
        if (state := state_of(run)) == "finished":
            runs.append(run)
        else:
            st.warning(plain(f"{label} is left out: it has not finished ({state})."))
            link_to("runs", "See that run", run=run.id)
    if len(runs) < 2:
        dead_end("Choose two or more finished fits of these data.", "model", "Fit another model")
    identity = tuple((str(run.folder), run.version, run.name) for run in runs)
    return _candidates(identity, runs[0].dataset.version, runs)


@st.cache_resource(max_entries=4, show_spinner=False)
def _candidates(identity: tuple[tuple[str, int, str], ...], labels: str, _runs: list[Run]) -> Candidates:
    return Candidates(_runs)
