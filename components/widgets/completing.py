"""What takes a moment to work out for a patient. The page is drawn without it first, so no chart waits."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import streamlit as st

from engine.scoring import Scorer, alone, reference_for

from ..views.patient import Patient
from .frame import redraw

_REMEMBERED = 40  # results, in a session


@contextmanager
def completed(patient: Patient, source: str) -> Iterator[Patient]:
    """Yields the patient to draw, with the reference's maps if no run has any, and their visits compared.

    What is not there yet is made afterwards, and the page is drawn anew. `source` names the patient's data.
    """
    known = st.session_state.setdefault("worked out", {})
    maps, steps = (source, patient.id, patient.visit, patient.exam), (source, patient.id, patient.probing)
    mappable = not patient.run and patient.suits_reference
    shown = replace(patient, steps=known.get(steps))
    yield (
        replace(shown, study=known[maps].study, row=0, result=known[maps])
        if mappable and maps in known
        else shown
    )
    with st.container(key="fitting"):
        if mappable and maps not in known:
            with st.spinner("Fitting this mouth. The very first time takes longer."):
                one = replace(alone(patient.study, patient.id), notes=())
                known[maps] = Scorer(reference_for(one, patient.exam)).score(one)
        elif patient.visits and steps not in known:
            with st.spinner("Comparing the visits"):
                known[steps] = patient.compared().steps
        else:
            return
    if len(known) > _REMEMBERED:
        del known[next(iter(known))]
    redraw()
