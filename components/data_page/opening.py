"""Getting a data set: an upload, a sample, or one that is already stored."""

from contextlib import suppress
from functools import partial

import streamlit as st

from engine.errors import StoreError
from engine.reading import SAMPLE_FOLDER, SAMPLE_HISTORY, TEMPLATE_KINDS, template_bytes
from engine.store import Dataset, Store, count_drafts
from engine.words import counted

from ..views.names import dataset_labels
from ..widgets.address import remember
from ..widgets.confirming import Confirmation
from ..widgets.frame import errors_in_words
from ..widgets.managing import offer_removal, offer_rename
from ..widgets.stored import current_dataset
from .draft import correct, discard, draft, read_draft, take, upload_for
from .understanding import offer_upload, show_problem

_HELP = (
    "CSV, Excel, OpenDocument, SAS, SPSS, Stata, R or JSON, zipped or not, "
    "with a row per site, tooth or patient, or laid out as a paper chart. "
    "Choose several files to join patient details to exams, or to stack clinics or NHANES cycles. "
    "Include a saved mapping (.json) to reuse your corrections."
)
_RUNS_NAMED = 5
_SAMPLES = {
    "periodontal": "a cohort's probings",
    "caries": "a cohort's caries exams",
    "children": "the caries exams of 150 children of 2 to 12 years",
    "survey": "a survey's exams",
    "clinic": "six whole charts, from health to severe disease",
    "visits": "six patients with three visits each",
    "trial": "40 patients in two arms, seen three times",
    "calibration": "three examiners who probed the same patients",
}


def open_data() -> None:
    upload_for("data")
    left, right = st.columns((2, 1), vertical_alignment="bottom")
    with left:
        offer_upload("Upload exam files", _HELP)
    with right.container(horizontal=True):
        _offer_samples("periodontal", "caries", "survey")
        with st.popover("More samples"):
            _offer_samples("children", "clinic", "visits", "trial", "calibration")
        _offer_templates()
    with errors_in_words():
        read_draft()
        if not draft().files and draft().mapping.model_fields_set:
            st.info("The mapping is loaded. Now upload the exam files.")
        show_problem()


def _offer_samples(*kinds: str) -> None:
    for kind in kinds:
        if st.button(f"Open the {kind} sample", help=f"Simulated: {_SAMPLES[kind]}."):
            discard()
            take([SAMPLE_FOLDER / f"simulated_{kind}.csv"])
            if kind == "clinic":
                correct(
                    answers={f"{role}_column": name for role, name in vars(SAMPLE_HISTORY).items() if name}
                )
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
    names = dataset_labels(Store().datasets())
    key = f"dataset {current.id} {names}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox(
            "Data set",
            list(names),
            list(names).index(current.id),
            names.__getitem__,
            key=key,
            on_change=lambda: remember(dataset=st.session_state[key]),
        )
        offer_rename(current)
        offer_removal("Delete", current.id, lambda: _deletion(current, names[current.id]))
    return current


def _deletion(dataset: Dataset, label: str) -> Confirmation:
    runs, drafts, labels = Store().runs(dataset.id), count_drafts(dataset), {}
    with suppress(StoreError):  # a damaged data set can still be deleted
        labels = dataset.chosen_labels
    typed = any(note.kind == "typed" for note in dataset.notes)
    more = " and more" * (len(runs) > _RUNS_NAMED)
    losses = {
        f"{counted(len(runs), 'fit')}: {'; '.join(run.name for run in runs[:_RUNS_NAMED])}{more}": runs,
        f"your labels for {counted(len(labels), 'column')}": labels,
        "exams that were typed on the Chart page, which are in none of your files": typed,
        counted(drafts, "unsaved draft"): drafts,
    }

    def delete() -> None:
        Store().delete_dataset(dataset.id)
        if draft().dataset == dataset.id:
            discard()
        remember(dataset=None)

    return Confirmation(
        "Delete the data set",
        label,
        [text for text, there in losses.items() if there],
        "Other data sets and your own files stay.",
        delete,
        f"Deleted the data set {label}.",
    )
