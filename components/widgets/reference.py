"""A patient's maps from the reference. The page is drawn without them first, so no chart waits."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import streamlit as st

from engine.scoring import REFERENCE, Scorer, alone

from ..patient import Patient
from .frame import redraw

_REMEMBERED = 20  # patients, in a session


@contextmanager
def with_reference(patient: Patient, source: str) -> Iterator[Patient]:
    """Yields the patient to draw. If they have no maps yet, it makes them afterwards and draws the page anew.

    `source` names the data that the patient is from.
    """
    known, key = st.session_state.setdefault("reference maps", {}), (source, patient.id)
    if key in known:
        yield replace(patient, study=known[key].study, row=0, result=known[key])
        return
    yield patient
    if patient.exam == "periodontal" and {"cal", "ppd"} & set(patient.measures):
        with st.container(key="fitting"), st.spinner("Fitting this mouth. The very first time takes longer."):
            known[key] = Scorer(REFERENCE).score(replace(alone(patient.study, patient.id), notes=()))
        if len(known) > _REMEMBERED:
            del known[next(iter(known))]
        redraw()
