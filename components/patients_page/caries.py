"""What a dentist reads first: DMFT, the decayed surfaces, and the sound ones most at risk."""

import streamlit as st

from engine.mouth import SURFACE_NAMES, tooth_label
from engine.words import counted

from ..text import plain
from ..views.patient import Patient
from ..views.surfaces import caries_figures, caries_remark, caries_totals, decayed_surfaces, most_at_risk

_LISTED = 12  # decayed teeth
_TOTALS = {
    "primary": "Primary teeth and surfaces that are decayed, lost to caries or filled. Shed ones are not.",
    "permanent": "Teeth and surfaces that are decayed, missing from caries or filled, without third molars.",
}


def show_caries_summary(patient: Patient) -> None:
    figures, decayed = caries_figures(patient), decayed_surfaces(patient)
    with st.container(gap="xsmall"):
        for teeth, totals in (dentitions := caries_totals(patient)).items():
            line = " · ".join(f"{label} {value}" for label, value in totals.items())
            st.markdown(f"#### {line or 'Not examined'}", help=_TOTALS[teeth], anchors=False)
        if dentitions:
            st.caption(f"Of the {' and the '.join(dentitions)} teeth. {caries_remark(patient)}")
        else:
            st.markdown("#### No teeth yet", anchors=False)
        cells = "".join(f"<dt>{label}</dt><dd>{value}</dd>" for label, value in figures.items())
        st.html(f'<dl class="first-figures">{cells}</dl>')
        if decayed:
            listed = ", ".join(each.replace(" ", "&nbsp;") for each in decayed[:_LISTED])
            more = f" and {counted(rest, 'more tooth')}" if (rest := len(decayed) - _LISTED) > 0 else ""
            st.markdown(
                f"**Decayed**  \n{listed}{more}", help="M mesial, O occlusal, D distal, F facial, L lingual."
            )
        label, risks = most_at_risk(patient)
        if risks:
            lines = [
                f"{tooth_label(risk.tooth, patient.numbering)} {SURFACE_NAMES[risk.surface]}: "
                f"**{risk.mean:.0%}** ({risk.lower:.0%} to {risk.upper:.0%})"
                for risk in risks
            ]
            st.markdown(
                "  \n".join(["**Sound surfaces most at risk**", *lines]),
                help=f"{plain(label)}, with its 95% interval. It comes from one exam and is not a forecast.",
            )
