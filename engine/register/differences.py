"""A stored visit beside a file's: what contradicts, and the two as one. A blank in the file says nothing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Array
from ..clinical.diagnosis import ANSWER_NAMES
from ..exams.editing.teeth import agreed, disputed_teeth, without_teeth
from ..exams.findings import SurfaceState, ToothState
from ..exams.table import blank_rows, recorded
from ..mouth.sites import SITES
from ..mouth.surfaces import SURFACES
from ..mouth.teeth import PERIODONTAL_TEETH
from ..words import capitalised, counted
from .packing import Findings, pack, unpack
from .records import HISTORY, Entry, Person, folded

_EDITED, _MOST_TOLD = ("date", "examiner", "note"), 4
_WORDS = {"cal": "CAL", "ppd": "depth", "bop": "bleeding", "recession": "margin", "teeth": "tooth"}


def details_differ(stored: Person, new: Person) -> str:
    """Empty if they do not. The order of a name's words does not count."""
    names = [sorted(folded(each.name).replace(",", " ").split()) for each in (stored, new)]
    found = []
    if all(names) and names[0] != names[1] and folded(stored.name) != folded(new.number):
        found.append(f"The name is {stored.name} here, and {new.name} in the file.")
    if stored.born and new.born and stored.born != new.born:
        found.append(f"The birth date is {stored.born} here, and {new.born} in the file.")
    return " ".join(found)


def differences(stored: Entry, new: Entry) -> list[str]:
    """Sentences on the date, the readings and the answers for stage and grade."""
    pairs = {
        ANSWER_NAMES[role]: (stored.facts.get(name), new.facts.get(name))
        for role, name in vars(HISTORY).items()
    }
    found = [
        f"{capitalised(what)}: {_written(here)} here, {_written(there)} in the file."
        for what, (here, there) in {"date": (stored.occasion.date, new.occasion.date), **pairs}.items()
        if None not in (here, there) and here != there
    ]
    if stored.findings != new.findings:
        old, own = unpack(stored.findings), unpack(new.findings)
        if cells := list(differing_readings(old, own)):
            what, here, there = cells[0]
            first = f"{what} is {here} here and {there} in the file"
            found.append(
                f"{counted(len(cells), 'reading')} {'differ; ' if cells[1:] else 'differs: '}{first}."
            )
        elif teeth := sorted({*disputed_teeth(old | own)} - {*disputed_teeth(own), *disputed_teeth(old)}):
            found.append(f"Tooth {teeth[0]} is missing on one of the two charts and present on the other.")
    return found


def what_changed(before: Entry | None, after: Entry) -> str:
    """From one revision of a visit to the next."""
    old, new = unpack(before.findings if before else b""), unpack(after.findings)
    if not before or not old or not new:
        return "Removed" if not new else "Brought back" if before else "Added"
    changes: list[tuple[object, ...]] = [
        (name, getattr(before.occasion, name), getattr(after.occasion, name)) for name in _EDITED
    ]
    words = {name: ANSWER_NAMES[role] for role, name in vars(HISTORY).items()}
    changes += [
        (words.get(k, k), before.facts.get(k), after.facts.get(k)) for k in before.facts | after.facts
    ]
    changes += [
        (f"{kind} exam", *("there" * (f"{kind}.teeth" in each) for each in (old, new)))
        for kind in ("periodontal", "caries")
    ]
    for name in old.keys() ^ new.keys():
        if name.startswith("charting."):
            blank = blank_rows((old | new)[name], 1)
            old, new = {name: blank} | old, {name: blank} | new
    changes = [each for each in changes if each[1] != each[2]] + [*differing_readings(old, new, blanks=True)]
    told = [f"{what}: {_written(was)} → {_written(now)}" for what, was, now in changes[:_MOST_TOLD]]
    return "; ".join(told + [f"and {len(changes) - _MOST_TOLD} more"] * (len(changes) > _MOST_TOLD))


def differing_readings(old: Findings, new: Findings, blanks: bool = False) -> Iterator[tuple[str, str, str]]:
    """Each one's name and place, by Universal numbers, and its two values. `blanks` can differ too."""
    for name in sorted(
        old.keys() & new.keys(), key=lambda name: (not name.endswith((".teeth", ".ppd")), name)
    ):
        here, there = old[name].ravel(), new[name].ravel()
        said = recorded(here) | recorded(there) if blanks else recorded(there) & recorded(here).any()
        for place in np.flatnonzero(said & (here != there)):
            yield _place(name, len(here), int(place)), _value(name, here, place), _value(name, there, place)


def overlaid(stored: Entry, new: Entry) -> Entry:
    """The file's date, readings and answers over the stored ones. Other facts only fill what is blank."""
    was, now = stored.occasion, new.occasion
    occasion = was._replace(
        date=now.date or was.date, examiner=was.examiner or now.examiner, note=was.note or now.note
    )
    answers = {name: value for name, value in new.facts.items() if name in vars(HISTORY).values()}
    findings = stored.findings
    if findings != new.findings:
        findings = pack(_overlaid(unpack(findings), unpack(new.findings)))
    facts = new.facts | stored.facts | {k: v for k, v in answers.items() if stored.facts.get(k) is not None}
    return replace(stored, occasion=occasion, facts=facts, findings=findings, source=new.source)


def _overlaid(old: Findings, new: Findings) -> Findings:
    kinds = [kind for kind in ("periodontal", "caries") if f"{kind}.teeth" in new]
    found = old
    for name, kind in ((f"{kind}.teeth", kind) for kind in kinds if f"{kind}.teeth" in old):
        found = without_teeth(found, kind, ((old[name] != new[name]) & recorded(new[name]))[0])
    found = found | {name: np.where(recorded(own), own, found.get(name, own)) for name, own in new.items()}
    newly = {*disputed_teeth(found)} - {*disputed_teeth(old), *disputed_teeth(new)}
    return agreed(found, kinds[0]) if newly else found


def _place(name: str, cells: int, place: int) -> str:
    what = _WORDS.get(part := name.partition(".")[2], part.replace("_", " "))
    if cells == len(SITES):
        return f"{what} at {SITES[place].tooth} {SITES[place].code}"
    if part == "surfaces":
        return f"tooth {place // len(SURFACES) + 1} {SURFACES[place % len(SURFACES)]}"
    tooth = PERIODONTAL_TEETH[place] if cells == len(PERIODONTAL_TEETH) else place % 32 + 1
    return f"tooth {tooth}" if part == "teeth" else f"{what} at tooth {tooth}"


def _value(name: str, values: Array, place: np.intp) -> str:
    if kind := {"teeth": ToothState, "surfaces": SurfaceState}.get(name.partition(".")[2]):
        return str(kind(values[place]).name.lower().replace("_", " ").replace("unknown", "not examined"))
    return "blank" if pd.isna(values[place]) else _written(values[place].item())


def _written(value: object) -> str:
    return f"{value:g}" if isinstance(value, float | int) else str(value or "blank")
