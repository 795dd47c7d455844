"""Teeth that are gone at a follow-up, and what that could do to a result."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..clinical.pockets import POCKET_MM
from ..words import joined
from .course import DEEP_MM, Course, teeth_of
from .estimating import compare
from .outcomes import Band, Series, site_mean

_MANY, _UNEVEN = 3, 2  # an excess of deep teeth that is warned of: so many, and so many times
_DEEP = Band("deep", f"sites of {DEEP_MM} mm or more", DEEP_MM)


def of_extractions(course: Course, flow: pd.DataFrame) -> Iterator[str]:
    """Warnings. A deep tooth that was merely not probed again flatters an arm as much as a pulled one."""
    last, names, point = flow.tail(len(course.arms.codes)), course.arms.names, len(course.schedule.names) - 1
    unprobed, had = last["deep_teeth_unprobed"].to_numpy(), last["deep_teeth"].to_numpy()
    gone, how = (
        last["deep_teeth_lost"].to_numpy() + unprobed,
        "extracted" + " or not probed again" * bool(unprobed.any()),
    )
    if course.arms.column is None and gone[0]:
        yield (
            f"Of the teeth with a pocket of {DEEP_MM} mm or more, {gone[0]} of {had[0]} were {how}. The "
            "figures are of the rest, which flatters the treatment."
        )
    for arm in range(1, len(names)):
        more, fewer = sorted((0, arm), key=lambda each: -gone[each] / max(had[each], 1))
        expected = gone[fewer] / max(had[fewer], 1) * had[more]
        if gone[more] >= max(expected + _MANY, expected * _UNEVEN):
            yield (
                f"The arms differ in the deep teeth that were {how}: {gone[more]} of the {had[more]} with a "
                f"pocket of {DEEP_MM} mm or more in '{names[more]}', and {gone[fewer]} of {had[fewer]} in "
                f"'{names[fewer]}'. Such a tooth's pockets no longer count, which flatters '{names[more]}'."
                + _if_unhealed(course, point, arm)
            )
    if unclear := [name for at, name in enumerate(course.schedule.names) if course.loss_is_unclear(at)]:
        yield (
            f"Tooth loss is not given at {joined(unclear)}, where deep teeth have no reading and are not "
            "marked as missing. If they were extracted, give them the status 'missing' in the file."
        )
    lost, depth = teeth_of(course.lost(point)), course.read("ppd", 0)
    sound = int((lost & teeth_of(depth < POCKET_MM) & ~teeth_of(depth >= POCKET_MM)).sum())
    if sound > max(_MANY, len(lost) / 2, 0.9 * lost.sum()):
        yield (
            f"Of the {lost.sum()} teeth that count as lost, {sound} had no pocket of {POCKET_MM} mm. If "
            "they were only passed over, answer 'unexamined' to the question 'unmeasured_tooth' when "
            "reading the file."
        )


def _if_unhealed(course: Course, point: int, arm: int) -> str:
    """The difference in depth, with those teeth put back as they were at baseline."""
    before, now, figures = course.read("ppd", 0), course.read("ppd", point), []
    for after in (now, np.where(np.isnan(now) & (course.rows[:, [point]] >= 0), before, now)):
        sites = _DEEP.holds(before) & np.isfinite(after)
        columns = [site_mean(each, sites)[:, None] for each in (after, before, sites)]
        if arm not in (found := compare(course, Series("ppd", _DEEP, *columns), 0)):
            return ""
        figures.append(f"{found[arm]['difference']:+z.2f} mm".replace("-", "−"))
    return (
        f" At {_DEEP.words}, the completers' difference in depth is {figures[0]}; had those teeth stayed and "
        f"not healed, it would be {figures[1]}."
    )
