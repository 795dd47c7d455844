"""Mapping an exam that is not in the fit. An uploaded one stays in the session and is never stored."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.exams import Study
from engine.export import tables_bytes
from engine.reading import Mapping, QuestionError, read_study
from engine.scoring import Scorer, alone, as_partial_mouth
from engine.store import Run, Store

from ..text import plain
from ..views.names import dataset_labels
from ..views.patient import Patient
from ..widgets.downloads import offer_file
from ..widgets.fits import Fit
from ..widgets.stored import study_of
from .mouth import show_patient

Value = TypeVar("Value")


def wants_new_exam(fit: Fit, controls: DeltaGenerator) -> bool:
    if not fit.result.layers:
        return False
    explanation = "Map a patient who is not in this fit, without fitting the cohort again."
    return controls.toggle("Map a new exam", key="new exam", help=explanation)


def show_new_exam(fit: Fit, picker: DeltaGenerator) -> None:
    chosen = _choose_exams(fit)
    scorer = _scorer(str(fit.run.folder), fit.run.version, fit.run)
    if chosen is None:
        return
    source, study = chosen
    patient = picker.selectbox("Patient", study.ids, key=f"new patient {source}", width=170)
    study = alone(study, patient)
    scores = _latest("scores", (source, fit.run.id, patient), lambda: scorer.score(study))
    if own := scores.notes[len(study.notes) :]:
        st.info("\n\n".join(map(plain, own)))
    if study.notes:
        st.caption(plain(" ".join(study.notes)))
    show_patient(Patient(scores.study, 0, fit.numbering, scores, fit.run), source)
    offer_file(
        "This patient's values",
        partial(tables_bytes, scores, ("sites", "patients"), ".xlsx"),
        "mouthmap-scores.xlsx",
        "A row for each place in the mouth, with every map.",
    )


def _choose_exams(fit: Fit) -> tuple[str, Study] | None:
    """The exams, and a key that changes whenever they do."""
    left, right = st.columns((3, 2), gap="medium")
    files = left.file_uploader("Upload the new exam", accept_multiple_files=True, key="new files")
    if not files:
        return _choose_stored(fit, right)
    partial_mouth = fit.family.exam == "periodontal" and right.checkbox(
        "Only part of the mouth was examined",
        help="A tooth with no measurement and no status then counts as not examined, rather than missing.",
    )
    source = " ".join([*(file.file_id for file in files), str(partial_mouth)])
    mapping = as_partial_mouth(Mapping()) if partial_mouth else None
    try:
        return source, _latest("exams", source, lambda: read_study(files, mapping))
    except QuestionError as error:
        st.warning(
            f"{plain(error.question.text)} Open the file on the Data page and answer there. Then come back "
            "to this fit, and pick it as a stored data set."
        )
        return None


def _choose_stored(fit: Fit, place: DeltaGenerator) -> tuple[str, Study] | None:
    datasets = {dataset.id: dataset for dataset in Store().datasets()}
    labels = dataset_labels(datasets.values())
    chosen = place.selectbox(
        "Or take it from a stored data set",
        list(datasets),
        None,
        labels.__getitem__,
        placeholder="None",
        key="new dataset",
    )
    if chosen not in datasets:
        st.caption(
            "The fit stays as it is, and an uploaded exam is not stored. Include the same risk factors: "
            f"{plain(', '.join(fit.run.request.covariates) or 'this fit has none')}."
        )
        return None
    return chosen, study_of(datasets[chosen])


def _latest(name: str, key: Any, make: Callable[[], Value]) -> Value:
    """Made again only when `key` changes. It is kept for this session alone."""
    slot = f"latest new {name}"
    if slot not in st.session_state or st.session_state[slot][0] != key:
        st.session_state[slot] = key, make()
    value: Value = st.session_state[slot][1]
    return value


@st.cache_resource(max_entries=4, show_spinner="Getting the fit ready")
def _scorer(folder: str, version: int, _run: Run) -> Scorer:
    """Made before there is an exam, so that the kernels load while the user looks for a file."""
    scorer = Scorer(_run)
    scorer.warm_up()
    return scorer
