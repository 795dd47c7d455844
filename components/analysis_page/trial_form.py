"""The form of a trial or a re-evaluation. Every choice is kept in the page's address."""

from typing import Any

import streamlit as st

from engine.exams import Study, visit_names
from engine.reading import is_arm
from engine.store import Dataset
from engine.trials import KINDS, Trial, arm_choices, read_cuts, trial
from engine.words import joined

from ..data_page.design import column_name, named_design
from ..text import plain
from ..views.names import told_apart
from ..views.trials import band_names, time_points_table
from ..widgets.asked import answer, ask_one, ask_some, ask_text, asked, with_asked
from ..widgets.tables import show_plain_table
from .asking import columns_on_offer, kept

_NONE = "(none)"
_CLOSURES = {"dry": "Keeps a pocket open", "efp": "Only at that very depth", "depth": "Does not count"}
_MISSING = {"impute": "Impute, beside completers", "drop": "Completers only"}


def ask_and_analyse(dataset: Dataset, study: Study) -> tuple[Trial, dict[str, Any]] | None:
    """The answer and its question. None until any grouping of dates is confirmed."""
    if study.visits is None:
        st.info(
            "These patients have one visit each. Give the visits in a column, or side by side as in "
            "pd\\_baseline and pd\\_6mo. The Data page has a sample trial."
        )
        return None
    form = st.container(border=True)
    first, second = (form.container(horizontal=True, vertical_alignment="bottom") for _ in range(2))
    with first:
        question = _ask_arms(dataset, study)
        with st.popover("Baseline, bands, closure"):
            question |= _ask_rules(study)
    question |= named_design(study)
    draft: Trial = kept(dataset, question, lambda: trial(study, **question))
    if draft.course.schedule.proposed:
        _confirm_times(draft)
        return None
    with second:
        question |= _ask_primary(draft) if question["arm"] else {}
        if (draft.course.rows < 0).any():
            choices = _MISSING if question["arm"] else dict(reversed(_MISSING.items()))
            about = "Imputing fills each missed visit many times from the patient’s other readings."
            question["missing"] = ask_one("Missed visits", choices, "missed", width=240, help=about)
    with st.spinner("Working it out"):
        found: Trial = kept(dataset, question, lambda: trial(study, **question))
    return found, question


def _ask_arms(dataset: Dataset, study: Study) -> dict[str, Any]:
    choices: dict[str, list[str]] = kept(dataset, "arms", lambda: arm_choices(study))
    names = {each: column_name(study, each) for each in choices}
    names = {each: names[each] for each in names if is_arm(each)} | {_NONE: "None: a re-evaluation"} | names
    arm = ask_one("Arm", with_asked(told_apart(names, None), "arm"), "arm", width=220)
    if arm == _NONE:
        return {"arm": None}
    levels = told_apart({code: study.label(arm).level(code) for code in choices.get(arm, ())}, None)
    control = ask_one("Control", levels, "control", width=180) if levels else None
    others = {name: each for name, each in columns_on_offer(dataset, study)[1].items() if name != arm}
    covariates = ask_some("Adjust for baseline, and for", with_asked(others, "adjust"), "adjust")
    return {"arm": arm, "control": control, "covariates": covariates}


def _ask_rules(study: Study) -> dict[str, Any]:
    visits = {_NONE: "The one called so, or the first"}
    visits |= {each: each for each in ("first", *(name for name in visit_names(study) if name != "last"))}
    baseline = ask_one("Baseline", visits, "baseline")
    times = ask_text(
        "Time points, for dated visits", "times", placeholder="As in: 6 weeks, 3 months, 12 months"
    )
    bands = ask_text("Bands of baseline depth start at, mm", "bands", placeholder="4, 7")
    depths = {"4": "4 mm or less", "3": "3 mm or less", "5": "5 mm or less"}
    return {
        "baseline": None if baseline == _NONE else baseline,
        "times": _listed(times),
        "closed_at": float(ask_one("A pocket is closed at", depths, "closed")),
        "closure": ask_one("Bleeding", _CLOSURES, "bleeding"),
        "bands": read_cuts(bands or "4 7"),
    }


def _listed(text: str) -> list[str]:
    return [each.strip() for each in text.split(",") if each.strip()]


def _confirm_times(draft: Trial) -> None:
    schedule = draft.course.schedule
    st.subheader("Confirm the time points", anchor=False)
    st.write(
        plain(
            "The visits have dates. Counted from each patient’s baseline, they gather at "
            f"{joined(schedule.names[1:])}."
        )
    )
    show_plain_table(
        time_points_table(schedule.grouping), "Time points", hide_index=True, notes=schedule.notes
    )
    with st.form("time points", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        key = f"times {schedule.names}"
        st.text_input("Time points", ", ".join(schedule.names[1:]), key=key)
        st.form_submit_button(
            "Use these time points", type="primary", on_click=lambda: answer("times", st.session_state[key])
        )


def _ask_primary(draft: Trial) -> dict[str, Any]:
    later = draft.means[draft.means["visit"] != draft.course.schedule.names[0]]
    outcomes = {_NONE: "None named"} | {each: KINDS[each].label for each in later["outcome"]}
    about = "The one that the protocol named in advance. The rest are marked as secondary."
    if (
        outcome := ask_one(
            "Primary outcome", with_asked(outcomes, "primary"), "primary", width=240, help=about
        )
    ) == _NONE:
        return {}
    own = set(later["sites"][later["outcome"] == outcome])
    bands = {
        key: name
        for key, name in band_names(draft).items()
        if key in own or key in ("all", *asked("primary sites"))
    }
    visits = {each: each for each in draft.course.schedule.names[:0:-1]}
    return {
        "primary": outcome,
        "primary_sites": ask_one("Its sites", with_asked(bands, "primary sites"), "primary sites", width=200),
        "primary_visit": ask_one(
            "Its visit", with_asked(visits, "primary visit"), "primary visit", width=160
        ),
    }
