"""What a clinician reads first: one patient's pockets, and the sites that need attention."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..exams.findings import Charting, Periodontal, ToothState
from ..exams.study import Study
from ..mouth.sites import SITES, SITES_PER_TOOTH
from .indices import INDEX_LABELS, POCKET_DEPTHS, patient_indices

# In mm. Attachment loss is told if it is severe, and recession keeps the deepest pocket from showing that.
_SEVERE_LOSS, _HIDDEN_BY = 5, 3
POCKET_MM = 5  # a pocket this deep is open, and so is one a millimetre shallower that bleeds
Closure = Literal["dry", "efp", "depth"]  # bleeding keeps a pocket open: always, at the limit only, never


class AttentionSite(NamedTuple):
    site: int  # its place in `SITES`
    reason: str


def first_figures(study: Study, row: int, any_loss: bool = False) -> dict[str, str]:
    """By label, those figures that the patient's exam allows. Only the last is of implants.

    With `any_loss`, the greatest attachment loss is told even where the pockets show it.
    """
    found = patient_indices(study.take(np.array([row]))).iloc[0].dropna()
    texts = {"max_ppd": f"{found['max_ppd']:g} mm"} if "max_ppd" in found else {}
    for name in (f"pockets_{depth}mm" for depth in POCKET_DEPTHS if "max_ppd" in found):
        bleeding = found.get(f"bleeding_{name}") if found[name] else None
        texts[name] = f"{found[name]:.0f}" + ("" if pd.isna(bleeding) else f" ({bleeding:.0f} bleeding)")
    texts |= {name: f"{found[name]:.0%}" for name in ("bop_share", "plaque_share") if name in found}
    depth_at_implant = deepest_at_implant(study, row)
    if "endpoint" in found:
        texts["endpoint"] = found["endpoint"].capitalize()
        if found["partial_mouth"] and found["endpoint"] == "met":
            texts["endpoint"] += " where probed"
        elif depth_at_implant and found["endpoint"] == "met":
            texts["endpoint"] += " at teeth"
    figures = {INDEX_LABELS[name]: text for name, text in texts.items()}
    loss = np.fmax.reduce(study.periodontal.cal[row]) if study.periodontal else np.nan
    if loss >= (-np.inf if any_loss else max(_SEVERE_LOSS, found.get("max_ppd", 0) + _HIDDEN_BY)):
        figures["Greatest attachment loss"] = f"{loss:g} mm"
    if depth_at_implant:
        figures["Deepest pocket at an implant"] = f"{depth_at_implant:g} mm"
    return figures


def deepest_at_implant(study: Study, row: int) -> float:
    """In mm; 0 if no implant was probed."""
    return float(np.nan_to_num(study.charting.implant_ppd[row]).max()) if study.charting else 0.0


def attention_sites(study: Study, row: int) -> list[AttentionSite]:
    """Sites with a pocket of 5 mm or more, one of 4 mm that bleeds, pus, furcation or mobility; worst first.

    A site ranks by its depth, plus 1 if it bleeds, 2 for pus, and its furcation class and mobility grade.
    A tooth's mobility is told once, at its deepest site.
    """
    one = study.take(np.array([row]))
    if one.periodontal is None:
        return []
    exam, chart = one.periodontal, one.charting or Charting.blank(1)
    implant = np.repeat(chart.implants[0] == 1, SITES_PER_TOOTH)
    present = np.repeat(exam.teeth[0] == ToothState.PRESENT, SITES_PER_TOOTH)
    depth = np.nan_to_num(np.where(implant, chart.implant_ppd[0], exam.ppd[0]))
    bleeds = np.where(implant, chart.implant_bop[0], exam.bop[0]) == 1
    pus = chart.suppuration[0] == 1
    furcation = np.nan_to_num(chart.furcation[0]).astype(int).clip(0, 3) * present
    mobility = np.zeros(len(SITES))
    deepest = depth.reshape(-1, SITES_PER_TOOTH).argmax(axis=1) + np.arange(0, len(SITES), SITES_PER_TOOTH)
    mobility[deepest] = np.nan_to_num(chart.mobility[0])
    listed = (depth >= 5) | ((depth >= 4) & bleeds) | pus | (furcation >= 2) | (mobility >= 2)
    rank = depth + bleeds + 2 * pus + furcation + mobility

    def reason(site: int) -> str:
        parts = {
            "implant": implant[site],
            f"{depth[site]:g} mm": depth[site] > 0,
            "bleeding": bleeds[site],
            "suppuration": pus[site],
            f"furcation {'I' * furcation[site]}": furcation[site],
            f"mobility {mobility[site]:g}": mobility[site],
        }
        return ", ".join(part for part, holds in parts.items() if holds)

    ranked = sorted(np.flatnonzero(listed & (present | implant)).tolist(), key=lambda site: -rank[site])
    return [AttentionSite(site, reason(site)) for site in ranked]


def is_open(ppd: Floats, bop: Floats, rule: Closure, closed_at: float = POCKET_MM - 1) -> Bools:
    """Which former pockets have not closed."""
    bleeding_from = {"dry": 0, "efp": closed_at, "depth": np.inf}[rule]
    return np.asarray((ppd > closed_at) | ((ppd >= bleeding_from) & (bop == 1)))


def pockets_after(before: Periodontal, after: Periodontal) -> tuple[Bools, Bools, Bools]:
    """Of one patient's sites with a depth in both exams: the pockets that closed, remain, and are new."""
    was, now = before.ppd[0] >= POCKET_MM, after.ppd[0] >= POCKET_MM
    still = is_open(after.ppd[0], after.bop[0], "efp")
    return was & ~still & np.isfinite(after.ppd[0]), was & still, (before.ppd[0] < POCKET_MM) & now
