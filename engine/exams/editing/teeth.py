"""Which teeth are there: a mouth's two charts agree on that, and a lost tooth does not come back."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from ...arrays import Array, Bools, Ints
from ...errors import InputError
from ...mouth.teeth import PERIODONTAL_TEETH
from ..findings import Caries, Charting, Periodontal, ToothState
from ..study import Study, Visit
from ..table import arrays_of, blank_rows

# Of the 32 teeth, those on each chart, in its order.
_ROWS = {"periodontal": np.array(PERIODONTAL_TEETH) - 1, "caries": np.arange(32)}
_OTHER = {"periodontal": "caries", "caries": "periodontal"}


def has_exam(one: Study, kind: str) -> bool:
    return bool((exam := getattr(one, kind)) and exam.teeth.any())


def with_gaps(one: Study, earlier: Sequence[Study], kind: str) -> Study:
    """A visit with a blank exam of this kind, but for what earlier charts have as missing or as implants."""
    states, rest = np.zeros(32, np.int8), Charting.blank(1)
    for then in earlier:
        other, own = (_states(arrays_of(then), each) for each in (_OTHER[kind], kind))
        states[other == ToothState.PRESENT] = ToothState.UNKNOWN
        states[_gone(other) & ~_gone(states)] = ToothState.MISSING
        states = np.where(own == ToothState.UNKNOWN, states, own)
        if then.periodontal:
            seen = then.periodontal.teeth != ToothState.UNKNOWN
            rest.implants[seen] = (then.charting or Charting.blank(1)).implants[seen]
    teeth = (states * _gone(states))[None, _ROWS[kind]]
    if kind == "caries":
        return replace(one, caries=replace(Caries.blank(1), teeth=teeth))
    rest.implants[teeth == ToothState.UNKNOWN] = 0
    return replace(one, periodontal=replace(Periodontal.blank(1), teeth=teeth), charting=rest)


def disputed_teeth(findings: Mapping[str, Array]) -> Ints:
    """The Universal numbers of those that one chart of a visit has as present, and the other as missing."""
    first, second = (_states(findings, kind) for kind in _ROWS)
    return np.flatnonzero((first * second > 0) & (_gone(first) != _gone(second))) + 1


def agreed(
    findings: Mapping[str, Array], kind: str, before: Mapping[str, Array] | None = None
) -> dict[str, Array]:
    """One visit's arrays, in which the chart of this kind has the say on teeth not disputed `before`."""
    if not len(disputed := np.setdiff1d(disputed_teeth(findings), disputed_teeth(before or {}))):
        return dict(findings)
    rows = _ROWS[other := _OTHER[kind]]
    marked, gone = np.isin(rows + 1, disputed), _gone(_states(findings, kind))[rows]
    found = without_teeth(findings, other, marked)
    found[f"{other}.teeth"][0, marked & gone] = ToothState.MISSING
    return found


def teeth_followed(before: Mapping[str, Array], after: Mapping[str, Array], kind: str) -> list[int]:
    """The Universal numbers of those that changed on the other chart than that of this kind."""
    old, new = (_states(each, _OTHER[kind]) for each in (before, after))
    return [int(row) + 1 for row in np.flatnonzero(old != new)]


def without_teeth(findings: Mapping[str, Array], kind: str, teeth: Bools) -> dict[str, Array]:
    """One visit's arrays, with nothing recorded of these teeth on the chart of this kind."""
    found = dict(findings)
    for name, values in findings.items():
        if name.partition(".")[0] in (("periodontal", "charting") if kind == "periodontal" else ("caries",)):
            marked = teeth.repeat(values.size // len(teeth)).reshape(values.shape)
            found[name] = np.where(marked, blank_rows(values, 1), values)
    return found


def refuse_returning_teeth(before: Sequence[Visit], after: Sequence[Visit]) -> None:
    """A patient's visits before and after a change. What was wrong already is let be."""
    old = _returning(before)
    for tooth, (gone, back) in _returning(after).items():
        if tooth not in old:
            raise InputError(
                f"Tooth {tooth} (Universal) is missing at the visit {gone} but present at the later visit "
                f"{back}. Mark it as missing (or, on a periodontal chart, an implant), or correct the other "
                "visit first."
            )


def _returning(visits: Sequence[Visit]) -> dict[int, tuple[str, str]]:
    """Each tooth that is missing at one visit and present at a later one, with the labels of the two."""
    charts = [np.array([_states(arrays_of(visit.study), kind) for kind in _ROWS]) for visit in visits]
    marks = [(_gone(each).any(axis=0), (each == ToothState.PRESENT).any(axis=0)) for each in charts]
    return {
        int(row) + 1: (visits[first].label, visits[second].label)
        for first, second in combinations(range(len(visits)), 2)
        for row in np.flatnonzero(marks[first][0] & marks[second][1])
    }


def _states(findings: Mapping[str, Array], kind: str) -> Ints:
    states = np.zeros(32, np.int8)
    if (teeth := findings.get(f"{kind}.teeth")) is not None:
        states[_ROWS[kind]] = teeth[0]
    return states


def _gone(states: Ints) -> Bools:
    return states >= ToothState.MISSING
