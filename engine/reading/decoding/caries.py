"""Caries findings from their cells."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import InputError
from ...exams.findings import SurfaceState, ToothState
from ...mouth.surfaces import HAS_SURFACE, SURFACES
from ...words import counted
from ..common.mapping import Record
from ..layout.cells import Cells
from ..vocabulary.places import PRIMARY
from ..vocabulary.states import surface_state
from ..vocabulary.words import YES_NO, plain
from .caries_codes import ABSENT, FINDING_CODES, finding_meanings, with_icdas_paired
from .chart import Chart, Ids, Places, patients_in, require_site, site_examples
from .codes import MISSING, PRESENT, TOOTH_CODES, UNKNOWN, Decoded, decoded, grouped, with_labels, yes_or_no
from .presence import stated_teeth

_SOUND, _DECAYED, _FILLED = (int(state) for state in list(SurfaceState)[1:])


def read_caries(
    cells: Sequence[Cells], about_teeth: Sequence[Cells], ids: Ids, record: Record
) -> tuple[Ints, Ints]:
    """The surfaces and teeth of `Caries`."""
    places = Places(cells, False, record)
    columns = list(_decoded(cells, record))
    lists_sound = any((values == _SOUND).any() for _, values in columns)
    layers: dict[tuple[str, int], Chart] = defaultdict(lambda: Chart(ids, "surface", np.float32))
    teeth = Chart(ids, "tooth", np.float32)
    listed, primary = np.zeros((2, len(ids)), bool)
    for (each, values), rank in zip(columns, _ranks([each for each, _ in columns]), strict=True):
        listed[each.patient] = True
        primary[each.patient[np.broadcast_to(each.tooth == PRIMARY, values.shape)]] = True
        if each.field == "caries":
            of_tooth = np.where(values > ABSENT, values - ABSENT, np.where(values > 0, PRESENT, np.nan))
            teeth.put(each, each.tooth - 1, of_tooth, may_repeat=True)
            values = np.where(values > ABSENT, np.nan, values)
        # A list of findings may name a surface twice, for its filling and for its decay.
        if each.field == "caries" and not lists_sound:
            _put_surfaces(layers["caries", rank], each, np.where(values == _FILLED, np.nan, values), places)
            _put_surfaces(layers["filled", rank], each, np.where(values == _FILLED, values, np.nan), places)
        else:
            _put_surfaces(layers[each.field, rank], each, values, places)
    fields = {each.field for each in cells}
    if "caries" not in fields and (lacking := {"decayed", "filled"} - fields):
        record.note(f"No column says which surfaces are {min(lacking)}, so none counts as such.")
    if primary.any():
        record.note(f"The primary teeth of {patients_in(ids, primary)} are left out.")
    found = np.array([chart.values for chart in layers.values()]).reshape(-1, len(ids), *HAS_SURFACE.shape)
    states = (_DECAYED, _FILLED, _SOUND)
    surfaces = np.select([(found == state).any(axis=0) for state in states], states, 0).astype(np.int8)
    stated = stated_teeth(about_teeth, ids, record)
    stated = np.where((teeth.values > PRESENT) | np.isnan(stated), teeth.values, stated)
    stated[~listed] = np.nan
    _fold_incisal(surfaces, record)
    unlisted = np.isnan(found).all(axis=0) & listed[:, None, None]
    _fill_unlisted(surfaces, stated, unlisted, lists_sound, ids, record)
    # The M of DMF, as a column or as a letter beside D and F, is by its definition lost to caries.
    letters = {plain(text) for each in cells for text in each.column.values}
    dmf = any(each.field == "missing" for each in about_teeth) or {"d", "m", "f"} <= letters
    return surfaces, _teeth(surfaces, stated, dmf, ids, record)


def _decoded(cells: Sequence[Cells], record: Record) -> Decoded:
    """Each column as `FINDING_CODES`."""
    for field, group in grouped(with_icdas_paired(cells, record)):
        if field == "caries":
            group = with_labels(group, surface_state)
            meanings = finding_meanings(group, record)
        else:
            group = with_labels(group, lambda text: plain(text) in YES_NO)
            codes: dict[float, int] = {1: FINDING_CODES[field], 0: _SOUND}
            meanings = {text: codes.get(yes, 0) for text, yes in yes_or_no(group, field, record).items()}
        yield from decoded(group, meanings)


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
    codes = places.codes(cells)
    require_site(cells, np.where(values > _SOUND, values, np.nan), "surface")
    # A sound tooth needs no list of its surfaces.
    site = cells.site
    letters = codes[site] if isinstance(site, str) else [codes.get(text, "OMDFL") for text in site.texts]
    for index, letter in enumerate(SURFACES):
        named: Bools | bool = letter in letters
        if not isinstance(site, str):
            named = np.array([letter in each for each in letters])[site.codes]
        if np.any(named):
            chart.put(cells, np.where(named, 5 * (cells.tooth - 1) + index, -1), values)


def _fold_incisal(surfaces: Ints, record: Record) -> None:
    if count := int((surfaces[:, ~HAS_SURFACE] > _SOUND).sum()):
        record.note(
            f"Front teeth have four surfaces here: {counted(count, 'finding')} on incisal edges left out."
        )
    surfaces[:, ~HAS_SURFACE] = SurfaceState.UNKNOWN


def _fill_unlisted(
    surfaces: Ints, stated: Floats, unlisted: Bools, lists_sound: bool, ids: Ids, record: Record
) -> None:
    """Some files list every surface, and others only those with a finding."""
    mentioned = (surfaces > 0).any(axis=2) | (stated == PRESENT)
    third_molars = np.isin(np.arange(1, 33), (1, 16, 17, 32))
    unlisted = unlisted & HAS_SURFACE & (~(stated > PRESENT) & (mentioned | ~third_molars))[..., None]
    if not unlisted.any():
        return
    options = {"sound": "sound", "unknown": "not examined"}
    text = "Some surfaces have no entry. Are they sound, or were they not examined?"
    examples = site_examples(ids, unlisted.any(axis=2), lambda _: ("a surface without an entry", options))
    answer = record.ask("unlisted_surfaces", text, options, examples, "unknown" if lists_sound else None)
    record.note(f"Surfaces with no entry are read as {options[answer]} ({int(unlisted.sum()):,}).")
    if answer == "sound":
        surfaces[unlisted] = _SOUND


def _teeth(surfaces: Ints, stated: Floats, dmf: bool, ids: Ids, record: Record) -> Ints:
    absent = (stated > PRESENT) & (stated < UNKNOWN)
    if (both := absent & (surfaces > _SOUND).any(axis=2)).any():
        patient, tooth = np.argwhere(both)[0]
        raise InputError(
            f"Tooth {tooth + 1} (Universal) of patient '{ids[patient]}' is marked as missing, but has a "
            "decayed or filled surface. Correct one of the two.",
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
    states = [ToothState.LOST_TO_CARIES, ToothState.MISSING, ToothState.PRESENT]
    return np.select([lost, absent, present], states, ToothState.UNKNOWN).astype(np.int8)
