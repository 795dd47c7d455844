"""The codes of NHANES's dentition tables."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ...arrays import Bools, Floats
from ...exams.dentition import Dentition
from ...exams.findings import SurfaceState, ToothState
from ...mouth.surfaces import SURFACES, SURFACES_OF
from ...mouth.teeth import SUCCESSOR_ROWS, SUCCESSORS, tooth_type
from ...words import counted
from ..common.mapping import Record
from ..layout.cells import Cells
from ..layout.examples import cell_examples
from ..vocabulary.words import plain, vocabulary
from .chart import Chart, Ids
from .codes import TOOTH_CODES, Decoded, Meanings, decoded, grouped, texts_of

DENTITION_FIELDS = {"CTC", "CSC", "RSC", "SE", "DI"}

# 5 is a root fragment, which cannot be probed.
_TOOTH_COUNT = vocabulary(missing_other="1", present="2", implant="3", missing="4 5", unknown="9")
_SOUND, _CODED, _FILLED, _ROOT, _DISEASE, _OTHER, _UNERUPTED, _UNASSESSED, _PRIMARY = range(9)
_CONDITIONS = {"s": _SOUND, "z": _CODED, "f": _FILLED, "j": _ROOT, "t": _ROOT, "y": _UNASSESSED}
_CONDITIONS |= dict.fromkeys("epr", _DISEASE) | dict.fromkeys("mqx", _OTHER) | {"u": _UNERUPTED}
_CONDITIONS |= {"d": _PRIMARY + _SOUND, "k": _PRIMARY + _CODED, "a": _PRIMARY + _FILLED}
_INCISORS = np.array([tooth_type(tooth) == "incisor" for tooth in SUCCESSORS])
_DIGIT_SURFACES = [SURFACES.index(letter) for letter in "LOFMD"]
# Dean's index counts "questionable", NHANES's 5, as one half.
_FLUOROSIS = {"0": 0, "1": 1, "2": 2, "3": 3, "4": 4, "5": 0.5, "8": math.nan, "9": math.nan}
_SURFACE_CODE = re.compile(r"-[14-8]|\d")
_CROWN = 0b11111


def _lookup(group: Sequence[Cells], codes: Mapping[str, float], record: Record) -> Meanings:
    meanings = {}
    for text, cells in texts_of(group).items():
        if plain(text) in codes:
            meanings[text] = codes[plain(text)]
        else:
            options = {"absent": "not assessed"} | {code: f"NHANES's code {code.upper()}" for code in codes}
            fault = "is not one of NHANES's codes for this variable"
            meanings[text] = codes.get(cells.meaning(cells.field, text, fault, options, record), math.nan)
    return meanings


def tooth_counts(group: Sequence[Cells], record: Record) -> Decoded:
    codes = {code: TOOTH_CODES[state] for code, state in _TOOTH_COUNT.items()}
    meanings = _lookup(group, codes, record)
    record.note(
        "NHANES tooth count: for probing, implants, root fragments and primary teeth count as missing."
    )
    return decoded(group, meanings)


def dentition_charts(cells: Sequence[Cells], ids: Ids, record: Record) -> dict[str, Floats]:
    """(patients, 32) for each kind of variable. Surface codes become bits: see `_surface_bits`."""
    charts: dict[str, Chart] = defaultdict(lambda: Chart(ids, "tooth", np.float32))
    for field, group in grouped(cells):
        if field in ("CSC", "RSC"):
            meanings = _surface_meanings(group, record)
        elif field == "SE":
            sealed = {plain(text): 1.0 for text in texts_of(group) if re.fullmatch("[1-4]+", plain(text))}
            meanings = _lookup(group, sealed | {"0": 0, "9": 0}, record)
        else:
            meanings = _lookup(group, _CONDITIONS if field == "CTC" else _FLUOROSIS, record)
        for each, values in decoded(group, meanings):
            charts[field].put(each, each.tooth - 1, values)
    return {field: chart.values for field, chart in charts.items()}


def _surface_meanings(group: Sequence[Cells], record: Record) -> Meanings:
    texts = texts_of(group)
    meanings: Meanings = {}
    for text, cells in texts.items():
        codes = re.sub(r"\.0$|\s", "", text)
        if _SURFACE_CODE.sub("", codes):
            fault = "is not a list of NHANES's surface codes"
            cells.meaning(cells.field, text, fault, {"absent": "no finding"}, record)
        else:
            meanings[text] = _surface_bits(codes)
    suspect = len(texts) > 60 or any(text.endswith(".0") for text in texts)
    if suspect and not any(re.match(r"0\d", text) for text in texts) and group[0].field == "CSC":
        text = (
            f"{group[0].table.name}: no surface code in columns such as '{group[0].column.name}' starts "
            "with 0, so they "
            "were probably saved as numbers, which loses findings on lingual surfaces. Use NHANES's own file."
        )
        first = next(iter(texts.values()))
        examples = cell_examples(first.table, first.column, lambda _: {"accept": "no lingual decay"})
        options = {"accept": "read the codes as they are"}
        record.ask("surface_codes_as_numbers", text, options, examples)
        record.note("The surface codes may have lost their leading zeros, and with them lingual findings.")
    return meanings


def _surface_bits(codes: str) -> int:
    """Five bits each for the codes 0-4, for 5-9 and crowns, and for -4 to -8."""
    bits = 0
    for code in map(int, _SURFACE_CODE.findall(codes)):
        if code == -1:
            bits |= _CROWN << 5
        else:
            band, digit = (2, -code - 4) if code < 0 else divmod(code, 5)
            bits |= 1 << (5 * band + _DIGIT_SURFACES[digit])
    return bits


def _primary_places(condition: Floats, record: Record) -> Bools:
    """(patients, 20): the successors' columns that speak of a primary tooth.

    A tooth missing from a child's mouth is a primary one as long as no permanent tooth of its kind has come.
    """
    own = condition[:, SUCCESSOR_ROWS]
    primary, come = own >= _PRIMARY, own <= _FILLED
    early = (come @ (_INCISORS[:, None] == _INCISORS) == 0) & (primary.sum(axis=1, keepdims=True) > 4)
    if (roots := (own == _ROOT) & early).any():
        text = "NHANES codes every root tip as permanent, even in a small child. Which teeth are those?"
        options = {"permanent": "permanent teeth, as NHANES codes them", "primary": "primary teeth"}
        answer = record.ask("root_tips", text, options, [], "permanent")
        record.note(
            f"NHANES caries: {counted(int(roots.sum()), 'root tip')} in children too young for the permanent "
            f"tooth are read as {options[answer]}."
        )
        primary |= roots & (answer == "primary")
    return np.asarray(primary | (np.isin(own, (_DISEASE, _OTHER)) & early))


def nhanes_caries(charts: dict[str, Floats], record: Record) -> Dentition:
    """Each tooth's own codes show whether they are those used from 2015."""
    primary = _primary_places(charts["CTC"], record)
    columns = np.r_[:32, SUCCESSOR_ROWS]
    condition = charts["CTC"][:, columns] % _PRIMARY
    condition[:, 32:][~primary] = np.nan
    condition[:, SUCCESSOR_ROWS] = np.where(primary, _UNERUPTED, condition[:, SUCCESSOR_ROWS])
    codes, restorations = (
        np.nan_to_num(charts.get(field, np.zeros(charts["CTC"].shape))).astype(np.int32)[:, columns]
        for field in ("CSC", "RSC")
    )
    low, high, negative = (codes >> shift & _CROWN for shift in (0, 5, 10))
    recent = (condition == _FILLED) | (negative > 0)
    decayed = np.where(condition == _ROOT, _CROWN, np.where(recent, negative, low))
    filled = high | np.where(recent, low, 0) | (restorations | restorations >> 5) & _CROWN
    bit = (1 << np.arange(5)).astype(np.uint8)
    surfaces = np.full((*condition.shape, 5), SurfaceState.SOUND, np.int8)
    surfaces[filled.astype(np.uint8)[..., None] & bit > 0] = SurfaceState.FILLED
    surfaces[decayed.astype(np.uint8)[..., None] & bit > 0] = SurfaceState.DECAYED
    present = condition <= _ROOT
    assessed = present & ~(np.isin(condition, (_CODED, _FILLED)) & (codes == 0))
    surfaces[~(assessed[..., None] & SURFACES_OF)] = SurfaceState.UNKNOWN
    states = [ToothState.PRESENT, ToothState.LOST_TO_CARIES, ToothState.MISSING, ToothState.UNERUPTED]
    cases = [present, condition == _DISEASE, condition == _OTHER, condition == _UNERUPTED]
    teeth = np.select(cases, states, ToothState.UNKNOWN).astype(np.int8)
    record.note(
        "NHANES caries: a surface with decay and a filling is decayed, a root tip is decayed all over, and "
        "a crown is filled all over."
    )
    if (teeth[:, 32:] > ToothState.PRESENT).any():
        record.note(
            "NHANES caries: a tooth missing from a child's mouth is read as the primary one, if no permanent "
            "tooth of its kind (incisors, or canines and premolars) has erupted."
        )
    return Dentition(surfaces, teeth, np.zeros_like(teeth))


def dentition_covariates(charts: dict[str, Floats], record: Record) -> dict[str, Floats]:
    covariates = {}
    if "SE" in charts:
        covariates["sealant"] = np.fmax.reduce(charts["SE"], axis=1).astype(float)
    if "DI" in charts:
        scored = (~np.isnan(charts["DI"])).sum(axis=1)
        covariates["fluorosis"] = np.nansum(charts["DI"], axis=1) / np.where(scored > 0, scored, np.nan)
        record.note(
            "'fluorosis' is the mean of Dean's index over the scored teeth, with 'questionable' as 0.5."
        )
    return covariates
