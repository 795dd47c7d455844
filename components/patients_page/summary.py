"""What a clinician reads first: the stage, the pockets, and the sites that need attention."""

import html
from dataclasses import replace

import streamlit as st

from engine.clinical import Answers, answers_of
from engine.exams import NUMBERS
from engine.register import Person, Register
from engine.words import counted

from ..text import plain
from ..views.changes import change_headline
from ..views.patient import Patient
from ..widgets.managing import attempt

_LISTED = 6
_DIABETES = {"Not known": None, "No": False, "Yes": True}


def show_summary(patient: Patient, source: str) -> Patient:
    """Returns the patient with the user's answers about their history. `source` identifies their data."""
    top = st.container(gap="xsmall")
    with st.popover("Basis and history", icon=":material/fact_check:", width="stretch"):
        reasons = st.container()
        if patient.record:
            _keep_history(patient, patient.record.person, source)
        else:
            patient = replace(patient, answers=_ask_history(patient, source))
        diagnosis = patient.diagnosis
        reasons.markdown("\n".join(f"- {plain(each)}" for each in (*diagnosis.basis, *diagnosis.limits)))
    with top:
        st.markdown(f"#### {plain(diagnosis.headline)}", anchors=False)
        if diagnosis.stage or diagnosis.cdc_aap:
            beside = f"CDC/AAP class: **{diagnosis.cdc_aap}**. " if diagnosis.cdc_aap else ""
            bone = "alone" if patient.history.bone_loss is None else "and bone loss"
            st.markdown(f"{beside}Provisional, from probing {bone}.")
        if diagnosis.caution:
            st.caption(plain(diagnosis.caution))
        if patient.if_all_probed:
            st.markdown(plain(patient.if_all_probed))
        if patient.steps:
            step = patient.latest_step
            st.markdown(f"[{change_headline(step)}](#change) since {plain(step.before.label)}.")
        cells = "".join(
            f"<dt>{html.escape(k)}</dt><dd>{html.escape(v)}</dd>" for k, v in patient.figures.items()
        )
        st.html(f'<dl class="first-figures">{cells}</dl>')
        _show_attention(patient)
        if patient.among_peers:
            st.caption(plain(" ".join(patient.among_peers)))
    return patient


def _show_attention(patient: Patient) -> None:
    if not patient.attention:
        if "ppd" in patient.measures:
            st.markdown("**No pocket needs attention.**")
        return
    lines = [plain(line) for line in patient.attention[:_LISTED]]
    if (rest := len(patient.attention) - _LISTED) > 0:
        lines.append(f"and {counted(rest, 'more tooth')}")
    st.markdown(
        "  \n".join(["**Needs attention**", *lines]),
        help="Each tooth's worst site. Its other sites that need attention are counted in brackets.",
    )


def _keep_history(patient: Patient, person: Person, source: str) -> None:
    """In a form, since each change is a revision of the visit."""
    known = answers_of(patient.study, 0)

    def keep() -> None:
        """As a callback it has the fields that were shown, whatever another window has saved since."""
        texts = {}
        for name in (*NUMBERS, "diabetes"):
            if (key := _key(name, patient, source, known)) in st.session_state:
                value = st.session_state[key]
                value = _DIABETES[value] if name == "diabetes" else value
                if value != getattr(known, name):
                    texts[name] = (
                        "" if value is None else ("no", "yes")[value] if name == "diabetes" else str(value)
                    )
        Register().answer(person.id, patient.visit_number, texts)

    with st.form(f"history {person.id} {patient.visit}", border=False):
        _ask_history(patient, source)
        st.form_submit_button("Save the answers", type="primary", on_click=attempt, args=(keep,))


def _key(name: str, patient: Patient, source: str, known: Answers) -> str:
    return f"{name} {source} {patient.id} {known}"


def _ask_history(patient: Patient, source: str) -> Answers:
    known = answers_of(patient.study, patient.row)
    reach = "hold from this visit on" if patient.record else "count on this page and in the report"
    st.caption(
        f"None of these lowers the stage. Slight bone loss for the age can give grade A. They {reach}."
    )

    def number(name: str, step: float, explanation: str | None = None) -> float | None:
        label, low, high = NUMBERS[name]
        key, start = _key(name, patient, source, known), getattr(known, name)
        start = None if start is None else min(max(float(start), low), high)
        return st.number_input(
            label,
            float(low),
            float(high),
            start,
            step,
            "%g",
            key,
            explanation,
            placeholder="Not known",
            persist_state="session",
        )

    with st.container(horizontal=True):
        bone_loss = number("bone_loss", 5.0, "On a radiograph, as a share of the worst tooth's root length.")
        teeth_lost = number("teeth_lost", 1.0)
        age = known.age or number("age", 1.0)
    with st.container(horizontal=True):
        cigarettes = number("cigarettes", 1.0)
        key, start = _key("diabetes", patient, source, known), [*_DIABETES.values()].index(known.diabetes)
        diabetes = st.selectbox("Diabetes", [*_DIABETES], start, key=key, persist_state="session")
        hba1c = number("hba1c", 0.1)
    return replace(
        known,
        cigarettes=cigarettes,
        diabetes=_DIABETES[diabetes],
        hba1c=hba1c,
        teeth_lost=teeth_lost,
        bone_loss=bone_loss,
        age=age,
    )
