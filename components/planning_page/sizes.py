"""How many patients? Power against the size of a study, for full and partial probing."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from engine.exams import WORDS
from engine.simulation import (
    FEWEST_PATIENTS,
    MOST_PATIENTS,
    PowerCurves,
    Simulation,
    pilot_for,
    real_means,
    suits_planning,
)
from engine.store import Run, Store

from ..charts.power import power_curves
from ..text import plain
from ..views.fit import state_of
from ..views.names import run_labels
from ..widgets.charts import show_figure
from ..widgets.tables import show_plain_table
from .answer import follow_study
from .asking import ask_numbers

_REFERENCE = "US adults of 30 and over (the reference)"


def show_sizes() -> None:
    st.write(
        "How many patients does it take to find a difference between two groups, such as smokers and "
        "non-smokers? And what does it cost to probe only part of each mouth?"
    )
    run = _choose_mouths()
    pilot, real = _pilot(str(run.folder if run else Store().home), run.version if run else 0, run)
    measure = WORDS[(pilot.plan.population or {})["measure"]]
    effect, share, seconds = ask_numbers(
        {
            "difference": ("Difference to find (mm)", -10.0, 10.0, 0.3, 0.05, None),
            "share": ("Patients in the group at risk (%)", 5, 95, 50, 5, None),
            "seconds": ("Seconds to probe a site", 1.0, 60.0, 5.0, 1.0, "%g"),
        },
        [f"In the whole-mouth mean of {measure}.", None, "An assumption: time your own exams."],
    )
    curves = PowerCurves(pilot, effect, share / 100, real)
    if pilot.stored:
        follow_study(pilot, lambda: _show_answer(curves, measure, seconds), deletable=False)
        return
    st.button("Work it out", type="primary", on_click=pilot.start)
    st.caption("It simulates for about a minute, once. After that, every change is answered at once.")


def _choose_mouths() -> Run | None:
    runs = {run.id: run for run in Store().runs() if state_of(run) == "finished" and suits_planning(run)}
    labels = {"": _REFERENCE, **run_labels(runs.values(), with_data=True)}
    about = (
        "Fit the default periodontal model to a pilot study or to your own patients, and it is offered here."
    )
    return runs.get(
        st.selectbox(
            "Mouths like those of", list(labels), 0, labels.__getitem__, "like", about, bind="query-params"
        )
    )


@st.cache_resource(max_entries=8, show_spinner=False)
def _pilot(folder: str, version: int, _run: Run | None) -> tuple[Simulation, Mapping[str, list[float]]]:
    return pilot_for(_run), real_means(_run)


def _show_answer(curves: PowerCurves, measure: str, seconds: float) -> None:
    if (table := curves.table(seconds)).empty:
        return
    needed, difference = table.iloc[0], f"a difference of {abs(curves.effect):g} mm in mean {measure}"
    if table["patients_80"].isna().all():
        st.warning(f"Even {MOST_PATIENTS:,} patients would be too few to find {difference}.")
        return
    st.markdown(
        f"**With full-mouth probing, {_count(needed['patients_80'])} patients in all** give an 80% chance of "
        f"finding {difference}, and **{_count(needed['patients_90'])}** give 90%, if the analysis is "
        "Mouthmap's default model. **The usual t-test of whole-mouth means needs "
        f"{_count(needed['t_test_80'])}** for 80% and **{_count(needed['t_test_90'])}** for 90%."
    )
    explanation = "The chance that the 95% interval leaves out zero. Coloured lines are the default model's."
    show_figure(power_curves(table), "power-curves", "Power by the size of the study", explanation)
    rows = {
        "Protocol": table.index,
        "Sites probed": table["sites"].map("{:.0f}".format),
        "Minutes a patient": table["minutes"].map("{:.1f}".format),
        "Patients for 80%": table["patients_80"].map(_count),
        "Patients for 90%": table["patients_90"].map(_count),
        "By t-test, for 80%": table["t_test_80"].map(_count),
        "By t-test, for 90%": table["t_test_90"].map(_count),
        "Hours of probing for the model's 80%": (table["patients_80"] * table["minutes"] / 60).map(_count),
    }
    notes = [
        f"To find {difference}, with {curves.share:.0%} of the patients in the group at risk, no other "
        f"risk factors and no drop-outs. Sizes are good to about 5%, and start at {FEWEST_PATIENTS}.",
        "The model's sizes come from simulated mouths. The t-test's come from the real ones, whose "
        f"whole-mouth means have a standard deviation of {curves.sds[table.index[0]]:.2f} mm.",
        f"Minutes assume {seconds:g} seconds for each site of a tooth that is present. A half mouth is two "
        "diagonal quadrants. Partial probing understates prevalence, unless the rest is inferred.",
    ]
    show_plain_table(pd.DataFrame(rows), "Size of the study", hide_index=True, notes=notes)
    for note in curves.pilot.notes():
        st.warning(plain(note))


def _count(value: float) -> str:
    return "too many" if pd.isna(value) else f"{value:,.0f}"
