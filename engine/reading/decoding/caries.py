"""Caries findings from their cells."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import InputError
from ...exams.dentition import Dentition, icdas_states
from ...exams.findings import SurfaceState, ToothState
from ...mouth.surfaces import SURFACES, SURFACES_OF
from ...mouth.teeth import tooth_label
from ...words import counted
from ..common.mapping import Record
from ..layout.cells import Cells
from ..layout.numbering import SLOTS
from ..tables.table import Column
from ..vocabulary.states import surface_state
from ..vocabulary.words import YES_NO, plain
from .caries_codes import ABSENT, FINDING_CODES, coding_of, with_icdas_paired, with_status_beside
from .chart import Chart, Ids, Places, require_site, site_examples
from .codes import (
    MISSING,
    PRESENT,
    TOOTH_CODES,
    UNKNOWN,
    Meanings,
    decoded,
    grouped,
    texts_of,
    with_labels,
    yes_or_no,
)
from .dentitions import (
    believed,
    by_small_letters,
    by_who_letters,
    expected_teeth,
    note_ages,
    numbers_in_order,
    primary_numbers,
    renumbered,
    too_early,
)
from .presence import stated_teeth

_SOUND, _DECAYED, _FILLED = (int(state) for state in list(SurfaceState)[1:])
_TEETH = len(SURFACES_OF)
# The whole tooth, "T", is charted as a sixth surface.
_PARTS = (*SURFACES, "T")
_HAS = np.column_stack([SURFACES_OF, np.ones(_TEETH, bool)])
_WHOLE = np.array(_PARTS) == "T"


class _Column(NamedTuple):
    cells: Cells
    values: Floats  # `FINDING_CODES`
    icdas: Meanings


def read_caries(
    cells: Sequence[Cells], about_teeth: Sequence[Cells], ids: Ids, ages: Floats, record: Record
) -> Dentition:
    places, fields = (
        Places([each for each in cells if each.site], False, record),
        {each.field for each in cells},
    )
    cells, about_teeth, cut_off = with_status_beside(with_icdas_paired(cells, record), about_teeth)
    ranks = list(_ranks([each for _, group in grouped(cells) for each in group]))
    if (numbers := numbers_in_order(cells, ages, record)) is not None:
        cells, about_teeth = ([renumbered(each, numbers) for each in part] for part in (cells, about_teeth))
    columns, replaced = _decoded(cells, cut_off, ages, record)
    if (
        numbers := primary_numbers([each.cells for each in columns], _seen(columns, ids), ages, record)
    ) is not None:
        columns = [each._replace(cells=renumbered(each.cells, numbers)) for each in columns]
        about_teeth = [renumbered(each, numbers) for each in about_teeth]
    ages = believed(ages, _seen(columns, ids))
    lists_sound = any((each.values == _SOUND).any() for each in columns)
    found, codes, coded_teeth = _charted(columns, ranks, lists_sound, places, ids)
    if "caries" not in fields and (lacking := {"decayed", "filled"} - fields):
        unit = "surfaces" if any(each.site for each in cells) else "teeth"
        record.note(f"No column says which {unit} are {min(lacking)}, so none counts as such.")
    listed, by_surface = np.zeros((2, len(ids)), bool)
    for each in cells:
        listed[each.patient] = True
        by_surface[each.patient] |= bool(each.site)
    states = (_DECAYED, _FILLED, _SOUND)
    parts = np.select([(found == state).any(axis=0) for state in states], states, 0).astype(np.int8)
    stated = stated_teeth(about_teeth, ids, record, _TEETH)
    stated = np.where((coded_teeth > PRESENT) | np.isnan(stated), coded_teeth, stated)
    stated[~listed] = np.nan
    stated[replaced & np.isnan(stated)] = TOOTH_CODES["unerupted"]
    _fold_incisal(parts, record)
    if "caries" not in fields:
        _remove_unerupted(parts, stated, ages, record)
    mentioned = (parts.max(axis=2) > 0) | (stated == PRESENT)
    expected, empty = expected_teeth(mentioned, ages), np.isnan(found).min(axis=0)
    wanted = listed[:, None] & ~(stated > PRESENT) & (mentioned | expected) & empty[..., -1]
    unlisted = empty & _HAS & wanted[..., None] & (by_surface[:, None, None] != _WHOLE)
    _fill_unlisted(parts, unlisted, lists_sound, ids, record)
    dmf = _settle_young(stated, expected, cells, about_teeth, ids, record)
    teeth = _teeth(parts, stated, dmf, ids, record)
    note_ages(teeth == ToothState.PRESENT, ages, ids, record)
    _prefer_surfaces(parts, record)
    icdas = None if codes is None else _icdas(codes, (found == _FILLED).any(axis=0), parts, record)
    by_code = () if icdas is None else (icdas[..., :-1].copy(), icdas[..., -1].copy())
    return Dentition(parts[..., :-1].copy(), teeth, parts[..., -1].copy(), *by_code)


def _decoded(
    cells: Sequence[Cells], cut_off: int | None, ages: Floats, record: Record
) -> tuple[list[_Column], Bools]:
    """The columns, and the permanent teeth in whose place a code speaks of the primary one."""
    columns, replaced = [], np.zeros((len(ages), _TEETH), bool)
    for field, group in grouped(cells):
        if field == "caries":
            group = with_labels(group, surface_state)
            meanings, icdas, scheme = coding_of(group, cut_off, record)
            if scheme == "who":
                group, more = by_who_letters(group, len(ages), record)
            else:
                group, more = by_small_letters(group, ages, record)
            replaced |= more
        else:
            group = with_labels(group, lambda text: plain(text) in YES_NO)
            codes: dict[float, int] = {1: FINDING_CODES[field], 0: _SOUND}
            meanings = {text: codes.get(yes, 0) for text, yes in yes_or_no(group, field, record).items()}
            icdas = {}
        columns += [_Column(each, values, icdas) for each, values in decoded(group, meanings)]
    return columns, replaced


def _seen(columns: list[_Column], ids: Ids) -> Bools:
    """(patients, 52): the teeth with a finding."""
    seen = np.zeros((len(ids), SLOTS), bool)
    for each, values, _ in columns:
        seen[each.patient, np.where((values > 0) & (values < ABSENT), each.tooth, 0)] = True
    return seen[:, 1:-1]


def _charted(
    columns: list[_Column], ranks: list[int], lists_sound: bool, places: Places, ids: Ids
) -> tuple[Floats, Floats | None, Floats]:
    """Layers of findings and of ICDAS codes, each (patients, 52, 6), and what they say of each tooth."""
    unit = "surface" if any(each.cells.site for each in columns) else "tooth"
    layers: dict[tuple[str, int], Chart] = defaultdict(lambda: Chart(ids, unit, np.float32, _HAS.size))
    scores: dict[tuple[str, int], Chart] = defaultdict(lambda: Chart(ids, unit, np.float32, _HAS.size))
    teeth = Chart(ids, "tooth", np.float32, _TEETH)
    for (each, values, icdas), rank in zip(columns, ranks, strict=True):
        if each.field == "caries":
            of_tooth = np.where(values > ABSENT, values - ABSENT, np.where(values > 0, PRESENT, np.nan))
            teeth.put(each, each.tooth - 1, of_tooth, may_repeat=True)
            values = np.where(values > ABSENT, np.where(of_tooth == PRESENT, 0, np.nan), values)
        # A list of findings may name a surface twice, for its filling and for its decay.
        apart = (values == _FILLED) & (each.field == "caries" and not lists_sound)
        for field, rows in [(each.field, ~apart), *[("filled", apart)] * bool(apart.any())]:
            _put_surfaces(layers[field, rank], each, np.where(rows, values, np.nan), places)
            if icdas:
                codes = each.column.decode(icdas.get)
                unplaced = isinstance(each.site, Column) and ~each.site.filled & (codes > 0)
                codes[~rows | unplaced] = np.nan
                _put_surfaces(scores[field, rank], each, codes, places)

    def stacked(charts: dict[tuple[str, int], Chart]) -> Floats:
        return np.array([chart.values for chart in charts.values()]).reshape(-1, len(ids), *_HAS.shape)

    return stacked(layers), stacked(scores) if scores else None, teeth.values


def _icdas(layers: Floats, filled: Bools, states: Ints, record: Record) -> Floats:
    """The codes from which the states follow. Any other column that overrules a code leaves none."""
    restoration, score = (np.fmax.reduce(each, axis=0).astype(float) for each in np.divmod(layers, 10))
    if (unnamed := filled & (restoration < 3)).any():
        record.note("Where another column says filled, the ICDAS code is kept with restoration code 3.")
    codes = 10 * np.where(unnamed, 3, restoration) + score
    cut_off = int(record.decisions["icdas_cut_off"][1])
    return np.where(icdas_states(codes, cut_off, states) == states, codes, np.nan)


def _ranks(cells: Sequence[Cells]) -> Iterator[int]:
    """For each yes/no column, how many before it have the same finding at the same place, as amalgam has
    before composite. Those are no duplicates.
    """
    seen: Counter[tuple[object, ...]] = Counter()
    for each in cells:
        tooth = None if isinstance(each.tooth, np.ndarray) else each.tooth
        yield seen[place := (each.table, each.field, tooth, each.site)]
        seen[place] += each.field != "caries" and (tooth is None or tooth > 0)


def _put_surfaces(chart: Chart, cells: Cells, values: Floats, places: Places) -> None:
    codes = places.codes(cells) if cells.site else {"": "T"}
    require_site(cells, np.where(values > _SOUND, values, np.nan), "surface")
    # A sound tooth needs no list of its surfaces.
    site = cells.site
    letters = codes[site] if isinstance(site, str) else [codes.get(text, "OMDFL") for text in site.texts]
    for index, letter in enumerate(_PARTS):
        named: Bools | bool = letter in letters
        if not isinstance(site, str):
            named = np.array([letter in each for each in letters])[site.codes]
        if np.any(named):
            chart.put(cells, np.where(named, len(_PARTS) * (cells.tooth - 1) + index, -1), values)


def _fold_incisal(surfaces: Ints, record: Record) -> None:
    if count := int((surfaces[:, ~_HAS] > _SOUND).sum()):
        record.note(
            f"Front teeth have four surfaces here: {counted(count, 'finding')} on incisal edges left out."
        )
    surfaces[:, ~_HAS] = SurfaceState.UNKNOWN


def _prefer_surfaces(parts: Ints, record: Record) -> None:
    if (both := (parts[..., -1] > 0) & parts[..., :-1].any(axis=2)).any():
        count = counted(int(both.sum()), "tooth")
        record.note(f"Where a tooth has both one finding and its surfaces, the surfaces are read ({count}).")
        parts[both, -1] = SurfaceState.UNKNOWN


def _remove_unerupted(parts: Ints, stated: Floats, ages: Floats, record: Record) -> None:
    """Columns of yes and no say "no" of a tooth that is not there yet, too."""
    if (early := too_early(ages) & (parts.max(axis=2) == _SOUND) & np.isnan(stated)).any():
        count = counted(int(early.sum()), "tooth")
        record.note(
            f"A tooth with no finding is read as unerupted if the child is too young for it ({count})."
        )
        stated[early] = TOOTH_CODES["unerupted"]


def _fill_unlisted(surfaces: Ints, unlisted: Bools, lists_sound: bool, ids: Ids, record: Record) -> None:
    """Some files list every surface or tooth, and others only those with a finding."""
    if not unlisted.any():
        return
    options = {"sound": "sound", "unknown": "not examined"}
    one, many = ("surface", "surfaces") if unlisted[..., :-1].any() else ("tooth", "teeth")
    text = f"Some {many} have no entry. Are they sound, or were they not examined?"
    examples = site_examples(ids, unlisted.max(axis=2), lambda _: (f"a {one} without an entry", options))
    answer = record.ask("unlisted_surfaces", text, options, examples, "unknown" if lists_sound else None)
    record.note(f"{many.title()} with no entry are read as {options[answer]} ({int(unlisted.sum()):,}).")
    if answer == "sound":
        surfaces[unlisted] = _SOUND


def _settle_young(
    stated: Floats, expected: Bools, cells: list[Cells], about_teeth: list[Cells], ids: Ids, record: Record
) -> bool:
    """What a child lacks for no stated cause was shed or is yet to come. Returns whether the file has an M.

    The M of DMF, as a column or as a letter beside D and F, is by its definition lost to caries.
    """
    codes, words = ({plain(text) for text in texts_of(each)} for each in (cells, about_teeth))
    column = any(each.field == "missing" for each in about_teeth)
    dmf = {"d", "m", "f"} <= codes or (column and all(each.field != "caries" for each in cells))
    if (gone := (stated == MISSING) & (np.arange(_TEETH) >= 32)).any():
        extracted = any(word.startswith("ext") for word in codes | words)
        default = "caries" if dmf else None if extracted else "shed"
        options = {"shed": "shed", "caries": "lost to caries", "other": "missing for another reason"}
        text = "Why are primary teeth missing where the file gives no cause?"
        examples = site_examples(ids, gone, lambda _: ("missing", options))
        answer = record.ask("missing_primary", text, options, examples, default)
        record.note(
            f"A primary tooth missing for no stated cause is read as {options[answer]} ({gone.sum():,})."
        )
        stated[gone] = TOOTH_CODES.get(f"missing_{answer}", TOOTH_CODES["unerupted"])
    growing = expected[:, :32].sum(axis=1, keepdims=True) < 28
    if not dmf and (waiting := (stated == MISSING) & growing & ~expected).any():
        count = counted(int(waiting.sum()), "tooth")
        record.note(
            f"A missing permanent tooth that a child may not have yet is read as unerupted ({count})."
        )
        stated[waiting] = TOOTH_CODES["unerupted"]
    return dmf or column


def _teeth(surfaces: Ints, stated: Floats, dmf: bool, ids: Ids, record: Record) -> Ints:
    absent = (stated > PRESENT) & (stated < UNKNOWN)
    if (both := absent & (surfaces > _SOUND).any(axis=2)).any():
        patient, tooth = np.argwhere(both)[0]
        raise InputError(
            f"Tooth {tooth_label(int(tooth) + 1)} (Universal) of patient '{ids[patient]}' is marked as "
            "missing, but has a decayed or filled surface. Correct one of the two.",
            patient=ids[patient],
        )
    surfaces[absent] = SurfaceState.UNKNOWN
    lost = stated == TOOTH_CODES["missing_caries"]
    if count := int((stated == MISSING).sum()):
        options = {"caries": "lost to caries", "other": "missing for another reason"}
        text = "Why are teeth missing where the file gives no cause?"
        examples = site_examples(ids, stated == MISSING, lambda _: ("missing", options))
        answer = record.ask("missing_cause", text, options, examples, "caries" if dmf else "other")
        record.note(f"A tooth that is missing for no stated cause is read as {options[answer]} ({count:,}).")
        lost |= (stated == MISSING) & (answer == "caries")
    present = (surfaces > 0).any(axis=2) | (stated == PRESENT)
    states = [ToothState.LOST_TO_CARIES, ToothState.UNERUPTED, ToothState.MISSING, ToothState.PRESENT]
    cases = [lost, stated == TOOTH_CODES["unerupted"], absent, present]
    return np.select(cases, states, ToothState.UNKNOWN).astype(np.int8)
