"""A data set in view: its filters, its summary, and any patient's chart."""

import streamlit as st

from engine.clinical import (
    INDEX_LABELS,
    class_columns,
    filter_columns,
    filter_words,
    keep_patients,
    patient_indices,
    summarise,
)
from engine.exams import Study, chosen_labels, code_of, which_visit
from engine.export import indices_bytes
from engine.words import counted

from ..text import plain
from ..views.names import told_apart
from ..widgets.address import address, remember
from ..widgets.charts import choose_numbering, heading
from ..widgets.exam_charts import show_exam
from ..widgets.tables import show_table
from ..widgets.visits import choose_visit
from .design import named_design

_LABELS = INDEX_LABELS | {"periodontitis_share": "Periodontitis", "severe_share": "Severe periodontitis"}
_HELP = {
    "periodontitis_share": "Mild, moderate or severe by the CDC/AAP case definition of 2012.",
    "teeth_present": "Of 28, without third molars.",
    "dmft": "Teeth that are decayed, filled or lost to caries, of 28.",
    "dmfs": "Surfaces that are decayed, filled or lost to caries, of 128.",
    "dmft_32": "With third molars, as WHO counts.",
    "primary_dmft": "Primary teeth that are decayed, filled or lost to caries, of 20.",
    "dft": "Primary teeth that are decayed or filled. A missing one has usually been shed.",
    "any_caries": "The share of patients with a tooth that is decayed, filled or lost to caries.",
    "any_untreated": "The share of patients with a decayed tooth.",
}


def filter_patients(study: Study) -> Study:
    keep = address().keep
    options = dict.fromkeys([*keep, "teeth>=14"])
    words = told_apart({text: filter_words(text, study.label) for text in options}, None)
    key = f"keep {keep} {words}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choose_visit(study)
        st.multiselect(
            "Keep only patients with",
            list(options),
            keep,
            lambda text: words.get(text, text),
            accept_new_options=True,
            placeholder="Everyone. Type a filter such as age=40..65",
            key=key,
            on_change=lambda: remember(keep=tuple(st.session_state[key])),
        )
        with st.popover("Build a filter"):
            _build_filter(study)
    return keep_patients(study, keep)


def _build_filter(study: Study) -> None:
    table = study.patient_columns().dropna(axis=1, how="all")
    labels = {name: title for name in table if (title := study.label(name).title) != name}
    classes = {name: INDEX_LABELS[name] for name in class_columns(study)}
    labels |= classes
    name = st.selectbox(
        "Column",
        [*table, *classes],
        format_func=lambda each: f"{labels[each]} ({each})" if each in labels else each,
    )
    values = (filter_columns(study) if name in classes else table)[name].dropna()
    if name in classes:
        low, high = st.select_slider("Between", names := list(values.cat.categories), (names[0], names[-1]))
        wanted = low if low == high else f"{low}..{high}"
    elif values.dtype == float and values.nunique() > 2:
        low = st.number_input("From", value=float(values.min()), format="%g", step=1.0)
        high = st.number_input("To", value=float(values.max()), format="%g", step=1.0)
        wanted = f"{low:.15g}..{high:.15g}"
    else:
        options = [code_of(each) for each in sorted(values.unique())]
        wanted = st.selectbox("Value", options, format_func=study.label(name).level)
    keep = tuple(dict.fromkeys([*address().keep, f"{name}={wanted}"]))
    st.button("Add the filter", on_click=lambda: remember(keep=keep))


def show_summary(study: Study) -> None:
    summary = summarise(study, covariates=(), weight=named_design(study).get("weight"))
    weighting = f", weighted by “{plain(study.label(summary['weight']).name)}”" if summary["weight"] else ""
    weighting += ". Counts are of everyone, with a weight or without" * bool(weighting)
    about = f"Averages over the patients who were examined{weighting}. No model is involved."
    heading("The cohort", f"{about} {plain(which_visit(study))}")
    with st.container(horizontal=True, gap="medium"):
        st.metric("Patients", f"{len(study):,}", width="content")
        for kind, label in (("periodontal", "Probed"), ("caries", "Examined for caries")):
            if summary[kind] and summary[kind]["patients"] < len(study):
                st.metric(label, f"{summary[kind]['patients']:,}", width="content")
        for name, value in (summary["weighted"] or summary["patient_means"]).items():
            if value is not None:
                is_share = name.endswith("share") or name.startswith("any_")
                text = f"{value:.1%}" if is_share else f"{value:z.{2 if 'mean' in name else 1}f}"
                st.metric(_LABELS[name], text, help=_HELP.get(name), width="content")
    probing = summary["periodontal"] or {}
    if classes := probing.get("cdc_aap"):
        st.caption(f"Patients by CDC/AAP class of periodontitis: {_listed(classes)}.")
    if stages := probing.get("stages"):
        st.caption(
            f"By stage: {_listed(stages, 'stage ')}. The cases: {_listed(probing['extents'])}; "
            f"{_listed(probing['grades'], 'grade ')}. By these rules of 2018 nearly every adult is a case. "
            "Stages are provisional, and the grade is B where nothing more is known."
        )
    elif probing.get("patients"):
        st.caption("Without CAL there is no stage, extent, grade or CDC/AAP class.")
    if partial := probing.get("partial_mouth_patients"):
        st.info(
            f"Partial-mouth exam in {counted(partial, 'patient')}. "
            "Teeth that were not examined are not counted as "
            "missing or as present, and the stage and CDC/AAP class can understate disease."
        )
    if st.toggle("Show each patient's indices"):
        _show_indices(study)


def _listed(counts: dict[str, int], kind: str = "") -> str:
    return ", ".join(f"{count:,} {kind * (name != 'none')}{name}" for name, count in counts.items())


def _show_indices(study: Study) -> None:
    indices = patient_indices(study)
    formats = {
        name: st.column_config.NumberColumn(_LABELS[name], format=_number_format(name))
        if indices[name].dtype == float
        else _LABELS[name]
        for name in indices
    }
    table = indices.reset_index()
    if visits := chosen_labels(study):
        table.insert(1, "visit", visits)
    shown = table.assign(**{name: 100 * table[name] for name in table if name.endswith("share")})
    show_table(
        shown, "Patient indices", {"patient_id": "Patient", "visit": "Visit", **formats}, hide_index=True
    )
    named = named_design(study)
    st.download_button(
        "Save as CSV",
        lambda: indices_bytes(study, ".csv", **named),
        "patient_indices.csv",
        on_click="ignore",
        help="With the file’s own columns and any survey design, for R or Stata.",
    )


def _number_format(name: str) -> str:
    if name == "max_ppd":
        return "%.1f mm"
    return "%.0f%%" if name.endswith("share") else "%.2f" if name.startswith("mean") else "%d"


def show_patient(study: Study) -> None:
    st.subheader("Check a patient against your records", anchor=False)
    rows = study.examined_rows()
    if not len(rows):
        st.info("None of these patients has an exam.")
        return
    with st.container(horizontal=True):
        patient = st.selectbox("Patient", [study.ids[row] for row in rows], width=240)
        numbering = choose_numbering()
    if visits := chosen_labels(study):
        st.caption(f"Visit {plain(visits[study.ids.index(patient)])}. The Patients page has the others.")
    show_exam(study, study.ids.index(patient), numbering)
