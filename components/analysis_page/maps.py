"""Where in the mouth a risk factor acts."""

import streamlit as st

from engine.mouth import Numbering
from engine.regression import REMAINING_TEETH, EffectMap, Outcome, Regression, in_sentence
from engine.words import counted, joined

from ..charts.effect_map import effect_chart, profile_chart, regions_chart
from ..text import plain
from ..views.effects import effect_finding
from ..views.names import told_apart
from ..views.regressions import how_graded, regions_table
from ..widgets.asked import ask_one
from ..widgets.charts import choose_numbering, heading, show_chart, side_by_side
from ..widgets.tables import show_plain_table
from .accounting import among, show_accounts, show_warnings


def show_maps(found: Regression) -> None:
    effects, outcome = found.effects, found.sample.outcome
    heading(plain(f"Where in the mouth: {outcome.words}"), among(found))
    show_warnings(found)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = ask_one("Map of", told_apart(effects["label"].to_dict(), None), "of", width=420)
        numbering = choose_numbering()
    effect, shown = effects.loc[name], found.maps[name]
    noun = shown.places.noun
    st.markdown(
        f"**{plain(effect['label'])}**, over the whole mouth: {effect_finding(effect, plain)}.  \n"
        f"{plain(effect['pattern'])}"
    )
    others = [
        in_sentence(each.label.name)
        for column, each in found.sample.formula.covariates.items()
        if column != effect["column"]
    ]
    adjusted = f"Adjusted for {joined(others)}." if others else "Not adjusted for anything."
    show_effect_map(shown, outcome, effect["label"], adjusted, numbering, REMAINING_TEETH * (noun == "site"))
    if noun == "site":
        heading(
            "Along the arch",
            "The same map, site by site, with 95% intervals. The faint dots are each site’s own estimate, "
            "before it is smoothed with its neighbours and its mirror image.",
        )
        show_chart(profile_chart(shown, outcome, numbering), "effect_profile")
    heading("By region", plain(f"{effect['label']}. {adjusted}"))
    notes = [
        f"{effect['label']}: the mean of the smoothed map over each region. {adjusted} n = "
        f"{found.patients:,}.",
        "A region is higher or lower than the whole mouth if a 95% band over all regions at once says so.",
        *found.warnings,
    ]
    show_plain_table(regions_table(shown, outcome), "Regions", hide_index=True, notes=notes)
    st.caption(plain(how_graded(found)))
    show_accounts(found)


def show_effect_map(
    shown: EffectMap, outcome: Outcome, label: str, about: str, numbering: Numbering, of_regions: str = ""
) -> None:
    """The mouth beside its regions. The texts are plain."""
    noun, marked, mapped = shown.places.noun, shown.sites["marked"].sum(), shown.sites["coefficient"].count()
    marks = (
        f"A dot marks a {noun} that stays clear of zero when all are judged at once: {marked} of "
        f"{counted(mapped, noun)}. Point at one for its interval."
    )
    left, right = side_by_side("effect_map", (6, 5)) if noun == "site" else (st.container(), st.container())
    with left:
        show_chart(effect_chart(shown, outcome, label, numbering), "effect_map")
        st.caption(plain(f"{about} {marks}"))
    with right:
        show_chart(regions_chart(shown, outcome), "effect_regions")
        st.caption(
            plain(f"Lines are 95% intervals, and the dashed one is the whole mouth’s mean. {of_regions}")
        )
