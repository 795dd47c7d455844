"""A calibration's methods, as plain text for a paper."""

from collections.abc import Sequence

from ..clinical.design import Design
from ..regression.outcomes import in_sentence
from ..version import __version__
from ..words import counted, joined
from .comparisons import MEASURE_NAMES, Comparison


def methods_of(
    comparisons: Sequence[Comparison], patients: int, design: Design, about: Sequence[str], grubbs: bool
) -> str:
    in_mm, yes_no = (
        list(
            dict.fromkeys(
                in_sentence(MEASURE_NAMES[each.measure]) for each in comparisons if each.in_mm == mm
            )
        )
        for mm in (True, False)
    )
    parts = [
        f"Agreement was assessed in {counted(patients, 'patient')}, for each pair of readings at the sites "
        "that both had recorded.",
        *about,
    ]
    if in_mm:
        parts.append(
            f"For {joined(in_mm)} we report the mean difference (bias) with Bland and Altman's 95% limits of "
            "agreement, exact agreement and agreement within 1 mm, Cohen's kappa with weights linear in "
            "millimetres, the intraclass correlation for absolute agreement of single readings, ICC(2,1), "
            "and the error of one reading (the SD of the differences divided by the square root of 2)."
        )
    if grubbs:
        parts.append(
            "Each examiner's own error was estimated from the variances of the differences (Grubbs)."
        )
    if yes_no:
        parts.append(f"For {joined(yes_no)} we report exact agreement and Cohen's kappa.")
    if any(each.places.noun == "tooth" for each in comparisons):
        parts.append("Caries was compared tooth by tooth, at the teeth that both readings found present.")
    if design.survey.weight:
        parts.append(f"Patients were weighted by '{design.survey.weight}'.")
    if any(each.design.df for each in comparisons):
        parts.append(
            "95% intervals allow for the clustering of sites in patients, by a jackknife over patients"
            + f", summed within {design.extent}," * design.is_survey
            + " with Student's t: on Fisher's z scale for kappa and the ICC, on the log scale for a pair's "
            "error, and by Korn and Graubard's method for shares. Since few mouths understate the range of "
            "disease, the upper limits of kappa and the ICC allowed for at least the variation between "
            "patients that was found in simulated readings of NHANES adults."
        )
    return " ".join([*parts, f"The analysis used Mouthmap {__version__}."])
