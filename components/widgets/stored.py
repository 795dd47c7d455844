"""The store's data sets and results, kept in memory between reruns of a page."""

from dataclasses import replace

import streamlit as st

from engine.errors import InputError, StoreError
from engine.exams import Study
from engine.store import Dataset, Result, Run, Store

from ..text import plain
from .address import address, remember
from .frame import dead_end, tell


def current_dataset() -> Dataset | None:
    """The data set in the address; failing that the newest, or None if there is none."""
    datasets = {dataset.id: dataset for dataset in Store().datasets()}
    asked = address().dataset
    if asked in datasets:
        return _at_addressed_visit(datasets[asked])
    if asked:
        tell("The data set in this link is not on this computer. It may have been deleted.")
    newest = next(iter(datasets.values()), None)
    remember(dataset=newest.id if newest else None)
    return newest


def needed_dataset() -> Dataset:
    """The current data set. Without one the page ends."""
    return current_dataset() or dead_end("There are no data yet.", "data", "Upload exams or open a sample")


def study_of(dataset: Dataset) -> Study:
    """The whole data set, before any filter."""
    return _study(str(dataset.folder), dataset.version, dataset)


def result_of(run: Run) -> Result:
    return _result(str(run.folder), run.version, run.dataset.version, run)


def _at_addressed_visit(dataset: Dataset) -> Dataset:
    if visit := address().at:
        try:
            study_of(dataset := replace(dataset, visit=visit))
        except InputError as error:
            tell(plain(error))
            remember(at=None)
        except StoreError:  # the page says so, and a damaged data set can still be deleted
            pass
    return replace(dataset, visit=address().at)


@st.cache_resource(max_entries=4, show_spinner=False)
def _study(folder: str, version: str, _dataset: Dataset) -> Study:
    return _dataset.load()


@st.cache_resource(max_entries=16, show_spinner=False)
def _result(folder: str, version: int, labels: str, _run: Run) -> Result:
    return _run.result()
