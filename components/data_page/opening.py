"""Getting a data set: an upload, a sample, or one that is already stored."""

from pathlib import Path

import streamlit as st

from engine.exams.reading import read_study
from engine.exams.study import Study
from engine.runs.datasets import Dataset
from engine.runs.store import Store

from ..text import plain
from ..widgets.address import remember
from ..widgets.frame import errors_in_words
from ..widgets.stored import current_dataset

SAMPLES = Path(__file__).parents[2] / "sample_data"


def open_data() -> None:
    left, right = st.columns((2, 1), vertical_alignment="center")
    uploads = st.session_state.setdefault("uploads", 0)
    files = left.file_uploader("Upload exam files", accept_multiple_files=True, key=f"upload {uploads}")
    with errors_in_words():
        for sample in sorted(SAMPLES.glob("simulated_*.csv")):
            kind = sample.stem.removeprefix("simulated_").replace("_", " ")
            if right.button(f"Open the {kind} sample", help="Simulated exams, to try Mouthmap with."):
                _store(read_study(sample))
        if files:
            _store(read_study(files))


def choose_dataset() -> Dataset | None:
    current = current_dataset()
    if current is None:
        return None
    names = {each.id: f"{each.name} ({each.patients:,} patients)" for each in Store().datasets()}
    key = f"dataset {current.id}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox(
            "Data set",
            list(names),
            list(names).index(current.id),
            names.__getitem__,
            key=key,
            on_change=lambda: remember(dataset=st.session_state[key]),
        )
        with st.popover("Delete"):
            st.write(f"Delete {plain(current.name)} and all its runs? Your own files are not touched.")
            if st.button("Delete the data set", type="primary"):
                Store().delete_dataset(current.id)
                remember(dataset=None)
                st.rerun()
    return current


def _store(study: Study) -> None:
    remember(dataset=Store().add_dataset(study).id)
    st.session_state["uploads"] += 1  # a new key empties the uploader
    st.rerun()
