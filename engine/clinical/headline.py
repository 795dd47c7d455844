"""The line at the top of a patient's chart. It hides no finding that the stage leaves out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..exams.study import Study
from ..mouth.sites import SITES, SITES_PER_TOOTH
from ..mouth.teeth import PERIODONTAL_TEETH, Numbering, tooth_label
from ..words import capitalised, counted
from .pockets import attention_sites, deepest_at_implant

_MOST_TEETH_NAMED = 6


class Sign(NamedTuple):
    """A finding that healthy gums do not have."""

    words: str
    severe: bool  # whether it is more than stages I and II describe


def named_teeth(marked: Bools, numbering: Numbering) -> str:
    """From a mark for each of the 28 teeth."""
    names = [tooth_label(PERIODONTAL_TEETH[each], numbering) for each in np.flatnonzero(marked)]
    if len(names) > _MOST_TEETH_NAMED:
        return counted(len(names), "tooth")
    return f"{'tooth' if len(names) == 1 else 'teeth'} {', '.join(names)}"


def worst_signs(one: Study, numbering: Numbering) -> list[Sign]:
    """Of a study of one patient: their pockets, any loss beyond those, and what else needs attention."""
    if one.periodontal is None:
        return []

    def up_to(what: str, values: Floats, least: int) -> str:
        teeth = np.asarray((values >= least).reshape(-1, SITES_PER_TOOTH).any(axis=1))
        return f"{what} up to {values.max():g} mm on {named_teeth(teeth, numbering)}"

    depth, loss = (np.nan_to_num(one.periodontal.measure(name)[0]) for name in ("ppd", "cal"))
    signs = []
    if depth.max() > 3:
        signs.append(Sign(up_to("pockets", depth, 4), depth.max() >= 6))
    if loss.max() >= 3 and not depth.max() >= max(loss.max(), 6):  # a deep pocket says as much
        signs.append(Sign(up_to("attachment loss", loss, 3), loss.max() >= 5))
    if (at_implant := deepest_at_implant(one, 0)) >= 5:
        signs.append(Sign(f"a pocket of {at_implant:g} mm at an implant", at_implant >= 6))
    if not signs and (sites := attention_sites(one, 0)):
        teeth = np.isin(PERIODONTAL_TEETH, [SITES[each.site].tooth for each in sites])
        signs.append(Sign(f"attention needed at {named_teeth(teeth, numbering)}", False))
    return signs


def headline(found: pd.Series, signs: list[Sign], doubtful: bool) -> str:
    """`found` holds the patient's known indices. A `doubtful` stage rests on margins of 0 alone."""
    stage, bleeding = found.get("stage"), found.get("bop_share", 0)
    if stage not in (None, "none"):
        staged = f"stage {stage}, {found.get('extent', 'extent not known')}, grade {found['grade']}"
        beyond = [sign.words for sign in signs if sign.severe and stage in ("I", "II")]
        opening = (
            f"No pockets. Only if every margin is truly 0: {staged}"
            if doubtful
            else f"Periodontitis, {staged}"
        )
        return "; ".join([opening, *beyond])
    if signs:
        parts = [sign.words for sign in signs] + [f"{bleeding:.0%} of sites bleed"] * bool(bleeding >= 0.1)
        text = "; ".join([*parts, "not staged" if stage is None else "no stage"])
        return capitalised(text)
    if stage is None:
        return "No natural teeth" if found.get("teeth_present") == 0 else "Not staged"
    if bleeding >= 0.1:
        return "Localised gingivitis" if bleeding <= 0.3 else "Generalised gingivitis"
    verdict = "Healthy gums" if {"bop_share", "max_ppd"} <= set(found.index) else "No periodontitis"
    return verdict + " where probed" * bool(found["partial_mouth"])
