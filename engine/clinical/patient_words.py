"""An exam in sentences that the patient can follow."""

from collections.abc import Iterator

import pandas as pd

from ..words import capitalised, counted, joined
from .grading import Answers

_LOSS = {
    "I": "very slight loss of the support around your teeth, which is common in adults",
    "II": "some loss of the support around your teeth",
    "III": "serious damage to the support of at least one tooth",
    "IV": "serious loss of support, together with loose or missing teeth",
}


def patient_sentences(
    found: pd.Series, answers: Answers, implant_depth: float, signs: bool, doubtful: bool
) -> Iterator[str]:
    """Three to five sentences, pockets first. `found` holds the patient's known indices.

    `signs` says whether they have any of `worst_signs`, and `doubtful` that the stage rests on margins of 0.
    """
    partly = "Only part of your mouth was checked: " if found.get("partial_mouth") else ""
    implant = f"; beside an implant the gap is {implant_depth:g} mm deep" if implant_depth >= 5 else ""
    opening = f"{partly}{_pockets(found)}{implant}."
    yield capitalised(opening)
    if "bop_share" in found:
        little = "a low level" if signs else "a healthy level"
        verdict = little if found["bop_share"] < 0.1 else "a sign of inflammation"
        yield f"Your gums bled at {found['bop_share']:.0%} of the places checked, which is {verdict}."
    stage = found.get("stage")
    if stage is None or doubtful:
        yield "This exam cannot tell whether your teeth have lost support to gum disease (periodontitis)."
    elif stage == "none" and signs:
        yield "Your gums need attention in places, though the rules give them no stage of periodontitis."
    elif stage == "none":
        yield "The measurements do not show periodontitis, the gum disease that loosens teeth."
    else:
        yield f"The measurements fit gum disease (periodontitis) at stage {stage} of IV: {_LOSS[stage]}."
        if stage in ("I", "II"):
            yield "By these rules nearly every adult has a stage, so deep or bleeding pockets matter more."
        else:
            yield "Nearly every adult has some stage by these rules, but this one needs regular care."
    steps = ["clean between your teeth every day"]
    if found.get("pockets_5mm") or found.get("bleeding_pockets_4mm") or implant:
        steps.insert(0, "ask your dentist about treating the pockets")
    if answers.cigarettes:
        steps.append("ask for help to stop smoking")
    if answers.diabetes:
        steps.append("keep your blood sugar under control")
    yield f"To protect your gums, {joined([*steps, 'come for regular check-ups'])}."


def _pockets(found: pd.Series) -> str:
    if "max_ppd" not in found:
        return "the depth of the gaps between your gums and natural teeth (pockets) was not measured"
    if not found["pockets_4mm"]:
        return "no deep gaps (pockets) were found between your gums and natural teeth"
    bleeding = found.get("bleeding_pockets_4mm")
    bled = "" if bleeding is None else f", and {int(bleeding) or 'none'} of these bled"
    return (
        f"the gap between gum and tooth (a pocket) is deeper than the normal 3 mm in "
        f"{counted(int(found['pockets_4mm']), 'place')}{bled}; the deepest is {found['max_ppd']:g} mm"
    )
