"""Whether a finding is of a primary or a permanent tooth, and which teeth a child of some age has."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import InputError
from ...exams.limits import ADULT_AGE
from ...mouth.teeth import ALL_TEETH, SUCCESSOR_ROWS, is_primary, place_of, position, tooth_name
from ...words import listed
from ..common.mapping import Example, Record
from ..layout.cells import Cells
from ..layout.numbering import IN_PLACE, SLOTS, as_primary
from ..vocabulary.places import BOTH_TEETH
from ..vocabulary.words import plain
from .chart import Ids

_POSITIONS = np.array([position(tooth) - 1 + 8 * is_primary(tooth) for tooth in ALL_TEETH])
# In years, for the eight permanent teeth from the midline and then the five primary ones: hardly any
# child has the tooth before the first age, and most have it from the second until the third.
_EARLIEST = np.array([4, 5, 7, 7, 7, 4, 8, 12, 0, 0, 0, 0, 0])[_POSITIONS]
_FROM = np.array([8, 9, 13, 13, 13, 7, 13, 99, 1, 1.5, 2, 2, 3])[_POSITIONS]
_UNTIL = np.array([*[99] * 8, 6, 7, 9, 9, 10])[_POSITIONS]
_LAST_MOLARS = np.isin(_POSITIONS, (6, 7))
_GROWN = 13  # the age at which the permanent teeth are taken for granted
_PERMANENT = np.array([0, *map(place_of, ALL_TEETH), 0])
_MOST_RETAINED = 8


def by_who_letters(group: list[Cells], patients: int, record: Record) -> tuple[list[Cells], Bools]:
    """A letter is of the primary tooth in that place. Also gives the permanent teeth that it stands for."""

    def rows(each: Cells, codes: str) -> Bools:
        return each.column.decode(lambda text: plain(text) in tuple(codes), bool)

    letters = [rows(each, "abcdefg") for each in group]
    replaced, named = np.zeros((patients, SLOTS), bool), np.zeros(SLOTS, bool)
    if not any(map(np.any, letters)):
        return group, replaced[:, 1:-1]
    lettered, numbered, as_places = np.zeros(patients, bool), np.zeros(patients, bool), False
    for each, own in zip(group, letters, strict=True):
        erupted = rows(each, "0123")
        named[each.tooth] = lettered[each.patient[own]] = numbered[each.patient[erupted]] = True
        as_places |= bool((erupted & (each.tooth > 32)).any())
    # With no column or row for the successors, a primary tooth's number names the place of both.
    if as_places := as_places and not named[SUCCESSOR_ROWS + 1].any():
        text = "WHO's letters and its numbers both stand under primary teeth. Which tooth has a number?"
        options = {"permanent": "the permanent tooth in that place", "primary": "the primary tooth"}
        answer = record.ask("who_numbers", text, options, [], "permanent")
        record.note(f"Beside WHO's letters, a number under a primary tooth is read as of {options[answer]}.")
        as_places = answer == "permanent"
    moved = []
    for each, own in zip(group, letters, strict=True):
        teeth = np.broadcast_to(each.tooth, own.shape)
        teeth = _PERMANENT[teeth] if as_places else teeth
        if (molars := own & (teeth > 0) & (IN_PLACE[teeth] <= 32)).any():
            row = int(np.argmax(molars))
            raise InputError(
                f"{each.table.where(each.column, row)}: '{each.column[row]}' is WHO's code for a primary "
                f"tooth, but none stands in the place of the {tooth_name(int(teeth[row]))}. "
                "Correct the code or the tooth."
            )
        own = own | (rows(each, "t") & (lettered & ~numbered)[each.patient])  # trauma has no number
        replaced[each.patient[own], teeth[own]] = True
        moved.append(replace(each, tooth=np.where(own, IN_PLACE[teeth], teeth)))
    replaced[:, 33:] = False
    record.note("WHO's letters A to G are read as findings of the primary tooth in that place.")
    return moved, replaced[:, 1:-1]


def primary_numbers(cells: Sequence[Cells], present: Bools, ages: Floats, record: Record) -> Ints | None:
    """Each tooth's new number, if the user says that a file without primary teeth is about them."""
    named = np.zeros(SLOTS, bool)
    for each in cells:
        named[each.tooth] = True
    teeth = np.flatnonzero(named[1:]) + 1
    if not len(teeth) or teeth[-1] > 32:
        return None
    numbers = as_primary(teeth)
    in_order, seen = numbers is not IN_PLACE, present.any(axis=1)
    young = seen & (ages < 7)
    early = (present & too_early(ages)).any(axis=1)
    paired = next((each for each in cells if BOTH_TEETH.search(each.column.name)), None)
    if (ages[seen] >= _GROWN).any() and not young.any():
        return None
    if early.sum() > max(young.sum() / 2, seen.sum() / 10) and (
        in_order or not present[:, _LAST_MOLARS].any()
    ):
        why = f"has permanent teeth in children as young as {np.min(ages[early]):g}"
    elif len(teeth) == len(SUCCESSOR_ROWS) and (numbers[teeth] > 32).all():
        why = "has 20 teeth, numbered as primary teeth sometimes are"
    elif paired and not (ages >= _GROWN).any():
        why = f"has columns such as '{paired.column.name}' for two teeth, and no letter tells which is meant"
    else:
        return None
    text = (
        f"{cells[0].table.name} {why}. Which teeth are they? If there are both kinds, number the primary "
        "ones 51 to 85 or A to T, or add a 'dentition' column."
    )
    options = {
        "primary": "primary teeth, "
        + ("1 to 20 for A to T" if in_order else "under their successors' numbers"),
        "permanent": "permanent teeth",
    }
    tooth = int(teeth[np.argmax(numbers[teeth] > 32)])
    outcomes = {"primary": tooth_name(int(numbers[tooth])), "permanent": tooth_name(tooth)}
    example = Example(cells[0].table.name, f"tooth {tooth} (Universal)", outcomes)
    answer = record.ask("dentition", text, options, [example])
    record.note(f"The teeth are read as {options[answer]}.")
    return numbers if answer == "primary" else None


def believed(ages: Floats, present: Bools) -> Floats:
    """None of them where they must be age groups or scores, since the youngest have an adult's molars."""
    adults = not present[:, 32:].any() and present[ages < 8][:, _LAST_MOLARS].any()
    return np.full(len(ages), np.nan) if adults else ages


def too_early(ages: Floats) -> Bools:
    return ages[:, None] < _EARLIEST


def expected_teeth(mentioned: Bools, ages: Floats) -> Bools:
    """(patients, 52): those that a mouth has unless its file says otherwise."""
    primary, followed = mentioned[:, 32:].sum(axis=1), mentioned[:, SUCCESSOR_ROWS].sum(axis=1)
    grown = mentioned[:, _LAST_MOLARS].any(axis=1)
    child = (primary > 0) & (primary >= followed / 2) & ~grown
    child |= ~grown & (child.sum() > mentioned.any(axis=1).sum() / 2)
    child = np.where(np.isnan(ages), child, ages < _GROWN)
    usual = (ages[:, None] >= _FROM) & (ages[:, None] < _UNTIL)
    usual[np.isnan(ages), 32:] = not mentioned[:, :32].any()
    usual[:, SUCCESSOR_ROWS] &= ~mentioned[:, 32:]
    usual[:, 32:] &= ~mentioned[:, SUCCESSOR_ROWS]
    return np.where(child[:, None], usual, _POSITIONS < 7)


def note_ages(present: Bools, ages: Floats, ids: Ids, record: Record) -> None:
    doubts = {
        "A permanent tooth is there years before its time": (present & too_early(ages)).any(axis=1),
        "An adult has many primary teeth": (present[:, 32:].sum(axis=1) > _MOST_RETAINED)
        & (ages >= ADULT_AGE),
    }
    for doubt, rows in doubts.items():
        if names := list(dict.fromkeys(ids[row] for row in np.flatnonzero(rows).tolist())):
            record.note(f"{doubt}: {listed(names)}. Check the age, and the numbers of the teeth.", *names)
