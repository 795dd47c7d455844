"""The test on hidden values: starting it, its verdict, and its scores."""

import numpy as np
import pandas as pd
import streamlit as st
from scipy import special

from engine.comparison import NOTHING_TO_RANK, Candidates, Comparison, judge
from engine.store import Hide, Run

from ..charts.comparison import wins_chart
from ..charts.forest import forest_plot
from ..text import plain
from ..views.fit import state_of
from ..widgets.charts import choose_one, heading, show_chart, side_by_side
from ..widgets.stored import result_of
from ..widgets.tables import show_table
from .waiting import is_active, show_waiting

SEED = 1  # as on the command line, so that both find the same refits
_SE = "The standard error of the difference, allowing for one patient's values being alike."
_COLUMNS = {
    "log_score": ("Log score", "How probable it found the hidden values. Higher is better.", "%.3f"),
    "log_score_difference": ("Against the best", "Its log score less that of the best fit.", "%+.3f"),
    "log_score_difference_se": ("SE", _SE, "%.3f"),
    "rmse": ("Error, mm", "The root mean square error (RMSE) of its predictions. Lower is better.", "%.3f"),
    "rmse_difference": ("Against the best", "Its error less that of the best fit.", "%+.3f"),
    "rmse_difference_se": ("SE", _SE, "%.3f"),
    "coverage": ("Inside its 95% range", "The share of hidden values in the predicted range.", "%.1f%%"),
    "brier": ("Brier score", "The mean squared error of its probabilities. Lower is better.", "%.4f"),
    "brier_difference": ("Against the best", "Its Brier score less that of the best fit.", "%+.4f"),
    "brier_difference_se": ("SE", _SE, "%.4f"),
}


def show_verdict(candidates: Candidates) -> None:
    """Which fit to use for what, by the test on single places; until then, the button that starts it."""
    if candidates.measure is None:
        return
    with st.container(border=True):
        st.subheader("Verdict", anchor=False)
        if refits := _finished_refits(candidates, "sites"):
            for purpose, text in _judged(candidates, refits, "sites").advice.items():
                st.markdown(f"**{purpose}.** {plain(text)}")
            if candidates.warnings:
                st.caption(
                    "Not every fit has converged. Fit the one that you choose for longer before you use it."
                )


def show_ranking(candidates: Candidates) -> None:
    if candidates.measure is None:
        st.info(f"{NOTHING_TO_RANK} Their effects can still be compared.")
        return
    st.caption(
        "A fair test for any two models: each is fitted again with the same tenth of the measurements "
        "hidden, and has to predict them."
    )
    places = "Single surfaces" if candidates.exam == "caries" else "Single sites"
    labels: dict[Hide, str] = {"sites": places, "teeth": "Whole teeth"}
    hide = choose_one("Hide", labels)
    if refits := _finished_refits(candidates, hide, offer=hide != "sites"):
        comparison = _judged(candidates, refits, hide)
        _show_scores(candidates, comparison)
        _show_patients(candidates, comparison)


def _judged(candidates: Candidates, refits: dict[str, Run], hide: Hide) -> Comparison:
    """The last is kept, since the verdict and the first tab ask for the same."""
    asked = candidates, [(run.id, run.version) for run in refits.values()]
    if st.session_state.get("judged", [None])[0] != asked:
        results = {key: result_of(run) for key, run in refits.items()}
        st.session_state["judged"] = asked, judge(candidates, results, hide, SEED)
    comparison: Comparison = st.session_state["judged"][1]
    return comparison


def _finished_refits(candidates: Candidates, hide: Hide, offer: bool = True) -> dict[str, Run] | None:
    """None while they are under way, or wait for the button. Without `offer`, the verdict shows those."""
    refits = candidates.refits(hide, SEED)
    found = {key: run for key, refit in refits.items() if (run := refit.find())}
    started = len(found) == len(refits)
    if started and all(state_of(run) == "finished" for run in found.values()):
        return found
    if not offer:
        st.caption("The scores come here once the test under “Verdict” has finished.")
        return None
    if started and any(map(is_active, found.values())):
        show_waiting({f"{candidates.labels[key]} with values hidden": run for key, run in found.items()})
        return None
    for key, run in found.items():
        if state_of(run) == "failed":
            st.error(plain(f"{candidates.labels[key]} could not be refitted. {run.status().stage}"))
    if st.button("Test the predictions", key=f"test {hide}", type="primary", icon=":material/play_arrow:"):
        for refit in refits.values():
            refit.start()
        st.rerun()
    st.caption(
        "Each model is fitted again with a tenth of the measurements hidden. That usually takes less time "
        "than the fits did, and the result is kept."
    )
    return None


def _show_scores(candidates: Candidates, comparison: Comparison) -> None:
    verdict = plain(comparison.verdict)
    if candidates.warnings:
        verdict += " Not every fit has converged: this ranks the models, and does not vouch for those fits."
    st.info(verdict, icon=":material/balance:")
    table = comparison.scores.rename(index=candidates.row_labels)
    config = {
        name: st.column_config.NumberColumn(label, help=explanation, format=pattern)
        for name, (label, explanation, pattern) in _COLUMNS.items()
    }
    if "coverage" in table:
        table["coverage"] *= 100
    show_table(table, "Ranking", {"_index": "Best first", **config})
    st.caption(plain(" ".join([*comparison.notes, "The last two rows are rules of thumb, with no model."])))


def _show_patients(candidates: Candidates, comparison: Comparison) -> None:
    left, right = side_by_side("ranking")
    scores = comparison.patients.drop(columns="hidden").rename(columns=candidates.labels)
    scores = scores[[label for label in candidates.labels.values() if label in scores]]
    if len(scores) > 1:
        with left:
            heading("How far behind the best", "A line that reaches zero means no clear difference.")
            gaps = _gaps(comparison.scores.rename(index=candidates.row_labels), len(scores))
            show_chart(forest_plot(gaps, "Log score less the best fit’s, with its 95% interval"), "gaps")
    if scores.shape[1] < 2:
        return
    tied = scores.eq(scores.max(axis=1), axis=0).sum(axis=1) > 1
    best = scores.idxmax(axis=1).mask(tied, "A tie")
    with right:
        heading("Which fit suits each patient", "Few values are hidden in one mouth, so chance plays a part.")
        counts = best.value_counts()
        show_chart(
            wins_chart({name: int(counts.get(name, 0)) for name in [*scores, *best[tied][:1]]}), "wins"
        )
    ordered = np.sort(scores.to_numpy(), axis=1)
    table = scores.assign(Lead=ordered[:, -1] - ordered[:, -2], hidden=comparison.patients["hidden"])
    table.insert(0, "Best", best)
    numbers = {name: st.column_config.NumberColumn(format="%.2f") for name in [*scores, "Lead"]}
    with st.expander("Each patient’s log scores"):
        show_table(table, "Log scores", {"_index": "Patient", "hidden": "Hidden values", **numbers})


def _gaps(scores: pd.DataFrame, patients: int) -> pd.DataFrame:
    mean = scores["log_score_difference"]
    reach = special.stdtrit(patients - 1, 0.975) * scores["log_score_difference_se"]
    return pd.DataFrame({"label": scores.index, "mean": mean, "lower": mean - reach, "upper": mean + reach})
