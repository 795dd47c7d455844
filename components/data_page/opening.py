"""Getting a data set: an upload, a sample, or one that is already stored."""

from functools import partial

import streamlit as st

from engine.exams import FILE_BYTES, MEGABYTE, SAMPLE_FOLDER, TEMPLATE_KINDS, counted, template_bytes
from engine.store import Dataset, Store

from ..text import plain
from ..widgets.address import remember
from ..widgets.frame import errors_in_words
from ..widgets.stored import current_dataset
from .draft import discard, draft, read_draft, take
from .understanding import show_problem

_HELP = (
    "CSV, Excel, OpenDocument, SAS, SPSS, Stata, R or JSON, zipped or not, "
    "with a row per site, tooth or patient, or laid out as a paper chart. "
    "Choose several files to join patient details to exams, or to stack clinics or NHANES cycles. "
    "Include a saved mapping (.json) to reuse your corrections."
)
_SAMPLES = {
    "periodontal": "a cohort's probings",
    "caries": "a cohort's caries exams",
    "survey": "a survey's exams",
    "clinic": "six whole charts, from health to severe disease",
    "visits": "six patients with three visits each",
}


def open_data() -> None:
    left, right = st.columns((2, 1), vertical_alignment="bottom")
    uploads = st.session_state.setdefault("uploads", 0)
    files = left.file_uploader(
        "Upload exam files",
        accept_multiple_files=True,
        key=f"upload {uploads}",
        help=_HELP,
        max_upload_size=FILE_BYTES // MEGABYTE,
    )
    with right.container(horizontal=True):
        _offer_samples("periodontal", "caries", "survey")
        with st.popover("Patient samples"):
            _offer_samples("clinic", "visits")
        _offer_templates()
    with errors_in_words():
        if files:
            st.session_state["uploads"] += 1  # a new key empties the uploader
            take(files)
            st.rerun()
        read_draft()
        if not draft().files and draft().mapping.model_fields_set:
            st.info("The mapping is loaded. Now upload the exam files.")
        show_problem()


def _offer_samples(*kinds: str) -> None:
    for kind in kinds:
        if st.button(f"Open the {kind} sample", help=f"Simulated: {_SAMPLES[kind]}."):
            discard()
            take([SAMPLE_FOLDER / f"simulated_{kind}.csv"])
            st.rerun()


def _offer_templates() -> None:
    with st.popover("Blank templates"):
        st.caption("One patient's rows. Fill in the id, and copy the block for each further patient.")
        for kind in TEMPLATE_KINDS:
            with st.container(horizontal=True):
                for suffix, program in ((".xlsx", "Excel"), (".csv", "CSV")):
                    content = partial(template_bytes, kind, suffix)
                    name = f"{kind}_template{suffix}"
                    st.download_button(f"{kind.title()}, {program}", content, name, on_click="ignore")


def choose_dataset() -> Dataset | None:
    current = current_dataset()
    if current is None:
        return None
    names = {each.id: f"{each.name} ({counted(each.patients, 'patient')})" for each in Store().datasets()}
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
                if draft().dataset == current.id:
                    discard()
                remember(dataset=None)
                st.rerun()
    return current
