"""A patient's change between visits, as the page and the report tell it."""

import numpy as np
import pandas as pd

from engine.arrays import Bools
from engine.clinical import POCKET_MM, first_figures
from engine.exams import Visit
from engine.mouth import Numbering, site_label, tooth_label
from engine.progression import LOSS_MM, MEASURED, RULE_MM, SIMULATED_ONLY, UNSETTLED, Step
from engine.store import MeasuredErrors
from engine.words import counted

from ..charts import scales
from ..charts.mouth_map import MouthMap
from ..text import chance

_WORTH_A_LOOK = 0.25  # the least chance of loss that puts a site on the list by itself
_WORTH_TELLING_MM = 0.25  # the least offset of an examiner, and the least mean change, that is told
_WORSE_ON_AVERAGE_MM = 0.4  # the least that the headline tells
_WORDS = {"cal": "CAL", "ppd": "depth"}
_FEW = 3  # sites; a mouth with no more than these improved has not healed
_NAMED = 6  # pockets that remain


def step_title(step: Step) -> str:
    return f"{step.before.label} to {step.after.label}"


def change_headline(step: Step) -> str:
    worse, better = f"{counted(int(step.called.sum()), 'site')} probably worse", int(step.improved.sum())
    parts = [worse, *[f"{better} better"] * bool(better)]
    if (mm := step.average(step.measures[0])) >= _WORSE_ON_AVERAGE_MM:
        parts.append(f"{mm:.1f} mm worse on average")
    if step.teeth_lost:
        parts.append(f"{counted(len(step.teeth_lost), 'tooth')} lost")
    return ", ".join(parts)


def change_maps(step: Step) -> dict[str, MouthMap]:
    """By a button's label. The first is the one to show: after therapy, one with both loss and healing."""
    what = "loss" if "cal" in step.measures else "deepening"
    chances = {"Worse": (what, step.judged(step.loss_chance)), "Better": ("healing", step.healing_chance)}
    maps = {
        label: MouthMap(f"Chance of a true {word} of {LOSS_MM} mm or more", values, scales.PROBABILITY)
        for label, (word, values) in chances.items()
    }
    for name in step.measures:
        row, title = MEASURED.index(name), f"True change in {_WORDS[name]}"
        maps[name.upper()] = MouthMap(
            title, step.mean[row], scales.CHANGE, (step.lower[row], step.upper[row])
        )
    first = step.measures[-1].upper() if step.improved.sum() > step.called.sum() + _FEW else "Worse"
    return {first: maps[first]} | maps


def change_sentences(step: Step, numbering: Numbering) -> list[str]:
    """The verdict comes first."""
    found = [
        f"{UNSETTLED} " * (not step.settled) + _verdict(step),
        _whole_mouth(step),
        _pockets(step, numbering),
    ]
    if lost := step.teeth_lost:
        found.append(f"Teeth lost since: {', '.join(tooth_label(tooth, numbering) for tooth in lost)}.")
    return [each for each in found if each]


def change_basis(step: Step, measured: MeasuredErrors | None = None) -> str:
    """The small print."""
    covered = " and ".join(
        f"{_WORDS[name]} at {counted(count, 'site')}" for name, count in step.covered.items()
    )
    errors = f"{step.settings.cal_error:g} and {step.settings.ppd_error:g} mm"
    source = ""
    if measured and any(getattr(step.settings, name) == sd for name, sd in measured.settings.items()):
        source = f" Your measured error is {measured.words}."
    return (
        f"Both visits have {covered}. Their probing errors are taken as about {errors}. "
        + SIMULATED_ONLY
        + source
    )


def ranked_sites(step: Step, numbering: Numbering, most: int) -> tuple[pd.DataFrame, int]:
    """The likeliest losses among the sites that the model or the rule points to, and how many others."""
    chances, means = np.nan_to_num(step.judged(step.loss_chance)), step.judged(step.mean)
    wanted = np.flatnonzero((chances >= _WORTH_A_LOOK) | step.called_by_rule).tolist()
    sites = sorted(wanted, key=lambda site: (-chances[site].round(2), -means[site]))

    def readings(site: int) -> str:
        name = MEASURED[int(step.by_depth[site])]
        before, after = (getattr(each.study.periodontal, name)[0, site] for each in (step.before, step.after))
        return f"{before:g} → {after:g}" + " (depth)" * (name != step.measures[0])

    rows = [
        {
            "Site": site_label(site, numbering),
            f"{step.measures[0].upper()}, mm": readings(site),
            "True change, mm": "{:+z.1f} ({:z.1f} to {:z.1f})".format(
                *(step.judged(each)[site] for each in (step.mean, step.lower, step.upper))
            ).replace("-", "−"),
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


def _verdict(step: Step) -> str:
    def have(sites: Bools) -> str:
        count = int(sites.sum())
        return f"{counted(count, 'site')} {'has' if count == 1 else 'have'}" if count else "No site has"

    (lost, deeper), (gained, shallower) = step.loss_chance > 0.5, step.gain_chance > 0.5
    by_depth, has_cal = deeper & step.by_depth, "cal" in step.measures
    first = f"{have(lost)} probably lost attachment" if has_cal else f"{have(deeper)} probably deepened"
    parts = [f"{first} by {LOSS_MM} mm or more."]
    if has_cal and by_depth.any():
        parts.append(f"Where CAL is missing, {have(by_depth)} probably deepened.")
    parts.append(f"The {RULE_MM} mm rule would call {counted(int(step.called_by_rule.sum()), 'site')}.")
    further = {
        "deepened with no clear loss of attachment": deeper & ~step.called,
        "gained attachment": gained,
        "become shallower": shallower,
    }
    return " ".join(parts + [f"{have(sites)} {what}." for what, sites in further.items() if sites.any()])


def _whole_mouth(step: Step) -> str:
    def told(values: dict[str, float]) -> str:
        if max(map(abs, values.values())) < _WORTH_TELLING_MM:
            return ""
        return " and ".join(f"{_WORDS[name]} {mm:+z.1f} mm" for name, mm in values.items()).replace("-", "−")

    change = told({name: step.average(name) for name in step.measures})
    offset = told({name: step.offset[MEASURED.index(name), 0] for name in step.measures})
    parts = [
        change and f"True change on average: {change}.",
        offset
        and f"Put down to the examiner, and not counted: {offset}. So small a change could also be real.",
    ]
    return " ".join(parts).strip()


def _pockets(step: Step, numbering: Numbering) -> str:
    closed, remaining, new = (int(each.sum()) for each in step.pockets)
    parts = []
    if closed + remaining:
        before = f"Of {counted(closed + remaining, 'pocket')} of {POCKET_MM} mm or more"
        parts.append(f"{before}, {closed} closed and {remaining} remain{'s' * (remaining == 1)}")
    if remaining:
        assert step.after.study.periodontal is not None
        depths = step.after.study.periodontal.ppd[0]
        deepest = sorted(np.flatnonzero(step.pockets[1]), key=lambda site: -depths[site])[:_NAMED]
        named = ", ".join(f"{site_label(site, numbering)} ({depths[site]:g} mm)" for site in deepest)
        parts[0] += f"{', the deepest at' if remaining > _NAMED else ':'} {named}"
    if new:
        parts.append(f"New pockets of {POCKET_MM} mm or more: {new}")
    return " ".join(f"{each}." for each in parts)
