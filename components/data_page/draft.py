"""The files of the latest upload, kept for this session so that their reading can be corrected."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from engine.clinical import filter_words, keep_patients
from engine.errors import InputError
from engine.exams import Study, Survey
from engine.reading import Mapping, Reading, Source, source_name, understand
from engine.register import Arrivals
from engine.store import Dataset, Store, count_drafts
from engine.words import joined

from ..text import plain
from ..widgets.address import address, remember
from ..widgets.frame import tell


@dataclass
class UploadDraft:
    files: list[Source] = field(default_factory=list)
    mapping: Mapping = field(default_factory=Mapping)
    reading: Reading | None = None  # None until the files have been read with this mapping
    dataset: str | None = None  # where the last good reading is stored
    name: str = ""  # what that reading would be called, had nobody renamed it
    is_new: bool = False  # whether this upload added that data set to the store
    visit: str | None = None  # as that reading had it
    survey: Survey | None = None  # likewise
    arrivals: Arrivals | None = None  # on the Import page, that reading as records
    version: int = 0  # part of the widgets' keys, which so start afresh with each reading


def draft() -> UploadDraft:
    current: UploadDraft = st.session_state.setdefault(_key(), UploadDraft())
    return current


def upload_for(page: str) -> None:
    """Each page that takes files has an upload of its own."""
    st.session_state["upload for"] = page


def _key() -> str:
    return "draft" if (page := st.session_state.get("upload for", "data")) == "data" else f"draft {page}"


def discard() -> None:
    st.session_state[_key()] = UploadDraft(version=draft().version + 1)


def take(uploads: Sequence[Any], adding: bool = False) -> None:
    """Start on these files, or add them. A saved mapping may be among them; a faulty one changes nothing."""
    named = [each for each in uploads if source_name(each).lower().endswith(".json")]
    saved = [each for each in named if Mapping.resembles(each.getvalue())]
    files = [each for each in uploads if each not in saved]
    draft().version += 1
    try:
        mappings = [Mapping.from_json(each.getvalue(), each.name) for each in saved]
    except InputError as error:
        raise InputError(f"{error} Nothing of this upload was read." if files else str(error)) from None
    if files and not adding and draft().files:
        discard()
    draft().mapping = mappings[-1] if mappings else draft().mapping
    draft().files += files
    draft().reading = None


def remove(file: Source) -> None:
    draft().files = [each for each in draft().files if each is not file]
    draft().reading = None


def correct(**changes: Any) -> None:
    """Change parts of the mapping."""
    draft().mapping = draft().mapping.model_copy(update=changes)
    draft().reading = None


def answer(key: str, value: str) -> None:
    correct(answers=draft().mapping.answers | {key: value})


def read_draft() -> None:
    """Read the files if anything has changed. Only a reading that succeeds touches the store."""
    current = draft()
    if current.reading is not None or not current.files:
        return
    with st.spinner("Reading the files"):
        reading = understand(current.files, current.mapping)
        current.version += 1
        if reading.study is not None:
            _store(current, reading.study)
        current.reading = replace(reading, study=None)


def _store(current: UploadDraft, study: Study) -> None:
    store = Store()
    known = {each.id: each for each in store.datasets()}
    stored, old = store.add_dataset(study), known.get(current.dataset or "")
    at = address().at if old else None
    if old is None or old.id == stored.id:
        remember(dataset=stored.id)
    else:
        _carry_over(old, stored, study, renamed=old.name != current.name and stored.id not in known)
        # A correction replaces the reading that it corrects, unless work has been done on that.
        if current.is_new and not store.runs(old.id) and not count_drafts(old):
            store.delete_dataset(old.id)
    # A reading has the say on the visit and the design only when its answer to them changes.
    if study.survey != (current.survey if old else stored.stored_survey):
        stored.choose_survey(study.survey)
    remember(at=at if old and study.visit == current.visit else study.visit)
    current.visit, current.survey = study.visit, study.survey
    if stored.id != current.dataset:
        current.dataset, current.name, current.is_new = stored.id, study.name, stored.id not in known
        if stored.id in known:
            tell(
                plain(f"These data were here already, as “{stored.name}”, with their labels and fits."),
                "info",
            )


def _carry_over(old: Dataset, new: Dataset, study: Study, renamed: bool) -> None:
    """The name, labels, design, filters and grouping of a reading hold for its correction."""
    new.relabel(old.chosen_labels)
    if (survey := old.chosen_survey) and {*vars(survey).values()} <= {None, *study.covariates}:
        new.choose_survey(survey)
    if renamed:
        new.rename(old.name)
    was, dropped = address(), []
    keep: list[str] = []
    if was.dataset != old.id:
        remember(dataset=new.id)
        return
    for text in was.keep:
        try:
            keep_patients(study, [*keep, text])
            keep.append(text)
        except InputError:
            dropped.append(filter_words(text, old.label))
    remember(dataset=new.id, keep=tuple(keep), by=was.by, design=was.design)
    if dropped:
        tell(
            plain(f"As the files are now read, no patient passes the filter {joined(dropped)}, so it is off.")
        )
