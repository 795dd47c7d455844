"""A patient's change between visits, as the page and the report tell it."""

import numpy as np
import pandas as pd

from engine.clinical import first_figures
from engine.exams import Visit, counted
from engine.mouth import SITES, Numbering, tooth_label
from engine.progression import LOSS_MM, MEASURED, RULE_MM, SHIFT_CAUTION, Step

from .charts import scales
from .charts.mouth_map import MouthMap
from .text import chance

_WORTH_A_LOOK = 0.25  # the least chance of loss that puts a site on the list by itself


def step_title(step: Step) -> str:
    return f"{step.before.label} to {step.after.label}"


def change_map(step: Step, measure: str) -> MouthMap:
    what = "loss" if measure == "cal" else "deepening"
    title = f"Chance of a true {what} of {LOSS_MM} mm or more"
    return MouthMap(title, step.loss_chance[MEASURED.index(measure)], scales.PROBABILITY)


def change_sentences(step: Step, numbering: Numbering) -> list[str]:
    row, called, by_rule = step.leading, int(step.called.sum()), int(step.called_by_rule.sum())
    worse, better = ("lost attachment", "gained") if row == 0 else ("deepened", "become shallower")
    sites = f"{counted(called, 'site')} {'has' if called == 1 else 'have'}" if called else "No site has"
    gained = (step.gain_chance[row] > 0.5).sum()
    found = [
        f"{sites} probably {worse} by {LOSS_MM} mm or more, and {gained} {better}. "
        f"The {RULE_MM} mm rule would call {by_rule}."
    ]
    shifts = [
        "{} {:+z.1f} mm ({:+z.1f} to {:+z.1f})".format(name.upper(), *step.shift[MEASURED.index(name)])
        for name in step.measures
    ]
    found.append(
        f"Whole-mouth shift, not counted above: {', '.join(shifts)}. {SHIFT_CAUTION}".replace("-0", "−0")
    )
    if lost := step.teeth_lost:
        found.append(f"Teeth lost since: {', '.join(tooth_label(tooth, numbering) for tooth in lost)}.")
    return found


def ranked_sites(step: Step, numbering: Numbering, most: int) -> tuple[pd.DataFrame, int]:
    """The likeliest losses among the sites that the model or the rule points to, and how many others."""
    row, name = step.leading, step.measures[0]
    chances = np.nan_to_num(step.loss_chance[row])
    wanted = np.flatnonzero((chances >= _WORTH_A_LOOK) | step.called_by_rule)
    sites = sorted(wanted, key=lambda site: (-round(chances[site], 2), -step.mean[row, site]))
    before, after = (getattr(visit.study.periodontal, name)[0] for visit in (step.before, step.after))
    rows = [
        {
            "Site": f"{tooth_label(SITES[site].tooth, numbering)} {SITES[site].code}",
            f"{name.upper()}, mm": f"{before[site]:g} → {after[site]:g}",
            "True change, mm": "{:+z.1f} ({:z.1f} to {:z.1f})".format(
                *(each[row, site] for each in (step.mean, step.lower, step.upper))
            ),
            "Chance of loss": chance(chances[site]),
            f"{RULE_MM} mm rule": "calls it" if step.called_by_rule[site] else "–",
        }
        for site in sites[:most]
    ]
    return pd.DataFrame(rows), max(len(sites) - most, 0)


def trends(visits: list[Visit]) -> pd.DataFrame:
    """What a clinician reads first, with a column for each visit."""
    figures = {visit.label: first_figures(visit.study, 0, any_loss=True) for visit in visits}
    return pd.DataFrame(figures, dtype=str).fillna("–")
