"""The files of the latest upload, kept for this session so that their reading can be corrected."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from engine.exams import Mapping, Reading, Source, source_name, understand
from engine.store import Store

from ..widgets.address import remember


@dataclass
class Draft:
    files: list[Source] = field(default_factory=list)
    mapping: Mapping = field(default_factory=Mapping)
    reading: Reading | None = None  # None until the files have been read with this mapping
    dataset: str | None = None  # where the last good reading is stored
    is_new: bool = False  # whether this upload added that data set to the store
    version: int = 0  # part of the widgets' keys, which so start afresh with each reading


def draft() -> Draft:
    current: Draft = st.session_state.setdefault("draft", Draft())
    return current


def discard() -> None:
    st.session_state["draft"] = Draft(version=draft().version + 1)


def take(uploads: Sequence[Any], adding: bool = False) -> None:
    """Start on these files, or add them. A saved mapping may be among them."""
    named = [each for each in uploads if source_name(each).lower().endswith(".json")]
    mappings = [each for each in named if Mapping.resembles(each.getvalue())]
    files = [each for each in uploads if each not in mappings]
    if files and not adding and draft().files:
        discard()
    draft().version += 1
    for each in mappings:
        draft().mapping = Mapping.from_json(each.getvalue(), each.name)
    draft().files += files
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
        current.reading = replace(reading, study=None)
        current.version += 1
        if reading.study is None:
            return
        store = Store()
        known = {each.id for each in store.datasets()}
        stored = store.add_dataset(reading.study).id
    if stored != current.dataset:
        # A correction replaces the reading it corrects, unless that has been fitted.
        if current.is_new and current.dataset in known and not store.runs(current.dataset):
            store.delete_dataset(str(current.dataset))
        current.dataset, current.is_new = stored, stored not in known
    remember(dataset=stored)
