"""How well examiners agree, with each other and with themselves."""

import streamlit as st

from engine.examiners import MEASURE_NAMES, NEEDED, Agreement, Comparison, agreement, telling_columns
from engine.exams import Study
from engine.store import Dataset, Store, adopt_errors, measured_errors
from engine.words import counted

from ..charts.agreement import bland_altman_chart, disagreement_chart
from ..data_page.design import named_design
from ..text import plain
from ..views.agreement import agreement_sentences, own_errors_table, pairs_table, sides, table_notes
from ..views.names import told_apart
from ..widgets.address import link_to
from ..widgets.asked import ask_one
from ..widgets.charts import choose_numbering, heading, show_chart, side_by_side
from ..widgets.frame import errors_in_words
from ..widgets.probing import offer_published_errors
from ..widgets.tables import show_plain_table
from .accounting import offer_exports, show_warnings
from .asking import kept


def show_agreement(dataset: Dataset, study: Study) -> None:
    if not (columns := telling_columns(study)):
        st.info(plain(f"Nobody in these data was read twice. {NEEDED}"))
        link_to("data", "Upload such a file, or open the calibration sample")
        offer_published_errors("The models start from")
        return
    row = st.container(horizontal=True, vertical_alignment="bottom")
    with row:
        names = told_apart({name: study.label(name).name for name in columns}, None)
        by = ask_one("Compare the readings by", names, "readings", width=220)
    design = named_design(study)
    found: Agreement = kept(dataset, ("agreement", by, design), lambda: agreement(study, by, **design))
    with row:
        measures = {each.measure: MEASURE_NAMES[each.measure] for each in found.comparisons}
        measure = ask_one("Measure", measures, "measure", buttons=True)
    comparisons = [each for each in found.comparisons if each.measure == measure]
    heading(
        f"Agreement: {measures[measure]}",
        plain(" ".join([f"In {counted(found.patients, 'patient')}.", *found.about])),
    )
    show_warnings(found)
    show_plain_table(
        pairs_table(comparisons), "Agreement", hide_index=True, notes=table_notes(comparisons[0])
    )
    _offer_adoption(dataset, found)
    _show_pair(found, comparisons)
    if len(own := own_errors_table(found, measure)):
        heading(
            "Each examiner’s own error",
            "With three or more examiners, their scatter can be told apart. A steady bias is not in it.",
        )
        show_plain_table(own, "Own errors", hide_index=True)
    offer_exports(found, "agreement")


def _show_pair(found: Agreement, comparisons: list[Comparison]) -> None:
    st.subheader("One pair, closely", anchor=False)
    pairs = {"|".join(each.pair): each for each in comparisons}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        titles = told_apart({key: each.pair.title for key, each in pairs.items()}, None)
        shown = pairs[ask_one("Pair", titles, "examiners", width=320)]
        numbering = choose_numbering()
    st.markdown("  \n".join(map(plain, agreement_sentences(found, shown))))
    left, right = side_by_side("agreement") if shown.in_mm else (None, st.container())
    if left:
        with left:
            show_chart(bland_altman_chart(shown, *sides(found, shown)), "bland_altman")
            st.caption("Bland and Altman’s plot. The larger a dot, the more sites it stands for.")
    with right:
        show_chart(disagreement_chart(shown, numbering), "disagreement")
        st.caption(
            f"Where the readings differ. Each {shown.places.noun} rests on at most "
            f"{counted(len(shown.rows), 'patient')}, so trust a region more than a spot. Point at one "
            "for its interval."
        )


def _offer_adoption(dataset: Dataset, found: Agreement) -> None:
    """The button keeps its place once it is pressed, so that a double click cannot land on the way back."""

    def adopt() -> None:
        with errors_in_words():
            adopt_errors(Store().home, found.settings, dataset.id, found.patients)

    if not found.probing_words:
        return
    measured = measured_errors(Store().home)
    in_use = bool(measured and (measured.dataset, measured.settings) == (dataset.id, found.settings))
    with st.container(border=True):
        st.markdown(plain(found.probing_words))
        if found.settings:
            st.button(
                "Use this as the probing error",
                help="For new fits of the multiscale model, and for change between visits, in every data set "
                "and in the patient list. Stored fits stay as they are.",
                on_click=adopt,
                disabled=in_use,
                type="primary",
            )
        offer_published_errors("New fits, change between visits and the patient list use")
