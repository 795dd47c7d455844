"""The rows of a table that are about caries, with the figures that only a group has. See docs/cohort.md."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import InputError
from ..exams.dentition import ICDAS_CUT_OFFS, dentition_of
from ..exams.findings import SurfaceState
from ..exams.study import Study
from .caries import (
    CARIES_INDICES,
    CUT_OFFS,
    PARTS,
    PERMANENT,
    PRIMARY,
    WITH_THIRD_MOLARS,
    Teeth,
    at_cut_off,
    with_primary_teeth,
)
from .characteristics import Characteristic, Measure
from .indices import INDEX_LABELS

_COUNTS = {28: PERMANENT, 32: WITH_THIRD_MOLARS}
_EITHER = ("any_caries", "any_untreated")
_OF_CHILDREN = ("primary_teeth_present", "primary_dmft", "dft", "primary_dmfs", "dfs")
_OF_EVERYONE = ("dmft", "dmfs", "dmft_32")
_FIRST_TABLE = {
    "caries_experience": "any experience in permanent teeth (DMFT of 1 or more)",
    "untreated_decay": "untreated decay in permanent teeth",
}
_TOP = 1 / 3  # of the patients, whose mean is the Significant Caries Index
_USUAL_CUT_OFF = 3


def main_indices(study: Study, indices: pd.DataFrame) -> list[str]:
    """The caries indices that a first look shows. Adults' retained primary teeth are not among them."""
    young = with_primary_teeth(study).any()
    names = [*_OF_CHILDREN * int(young), *_OF_EVERYONE, *_EITHER * int(young or "dmft" not in indices)]
    return [name for name in names if name in indices]


def caries_measures(indices: pd.DataFrame) -> dict[str, Measure]:
    """All that these `patient_indices` allow, by key."""
    measures = []
    if (name := "primary_teeth_present") in indices:
        measures.append(Measure(name, INDEX_LABELS[name], indices[name].to_numpy(), "number", most=20))
    for name, index in CARIES_INDICES.items():
        if name in indices:
            values = indices[name].to_numpy()
            number = Measure(name, index.label, values, "number", 2, index.most)
            measures.append(number if index.teeth else Measure(name, index.label, values, "yes_no"))
    for teeth in (PRIMARY, PERMANENT, WITH_THIRD_MOLARS):
        if teeth.dmft in indices:
            measures += _of_dentition(indices, teeth)
    return {each.key: each for each in measures}


def first_rows(study: Study, indices: pd.DataFrame, measures: dict[str, Measure]) -> list[Characteristic]:
    """Those of a paper's first table. `measures` are the `caries_measures`."""
    names = main_indices(study, indices)
    decimals = 2 if "dft" in names else 1
    counts = [
        measures[name]._replace(decimals=decimals)
        for name in names
        if name in CARIES_INDICES and name not in _EITHER
    ]
    shares = [
        measures[name]._replace(label=measures[name].label.lower()) for name in names if name in _EITHER
    ]
    shares += [measures[key]._replace(label=words) for key, words in _FIRST_TABLE.items() if key in measures]
    rows = [
        Characteristic(INDEX_LABELS[name], [measures[name]]) for name in names if name not in CARIES_INDICES
    ]
    rows += [Characteristic("Caries indices", counts, "not measured"), Characteristic("Caries", shares)]
    compared = [name for name in ("any_caries", "primary_dmft", "dmft") if name in ("any_caries", *names)]
    return _known([*rows, *_by_cut_off(measures, compared)])


def survey_rows(
    study: Study, indices: pd.DataFrame, measures: dict[str, Measure], count: int
) -> list[Characteristic]:
    """Those of a caries survey's table, on `count` permanent teeth."""
    if study.caries is None:
        raise InputError("These exams have no caries findings, so there is no table of caries.")
    if count not in _COUNTS:
        raise InputError(f"Caries is counted on 28 or 32 permanent teeth, not {count}.")
    if count == 32 and "dmft_32" not in indices:
        raise InputError("No third molar was examined for caries, so it is counted on 28 permanent teeth.")
    young, rows = with_primary_teeth(study), []
    sets = [PRIMARY] * bool(young.any()) + [_COUNTS[count]] * ("dmft" in indices)
    if len(sets) != 1:
        rows.append(Characteristic("Either dentition", [measures[name] for name in _EITHER]))
    for teeth in sets:
        primary = teeth is PRIMARY
        names = [
            _key("teeth_present", teeth),
            _key("caries_experience", teeth),
            _key("untreated_decay", teeth),
        ]
        for total, without_missing in ((teeth.dmft, "dft"), (teeth.dmfs, "dfs")):
            names += [total, *(f"{total}_{part}" for part in PARTS), *[without_missing] * primary]
        names += [_key("care_index", teeth), _key("sic", teeth)]
        own = [measures[name] for name in names if name in measures]
        own = [each._replace(label=each.label.replace(f" ({teeth.words})", "")) for each in own]
        having = young if primary else (indices["teeth_present"] + indices["dmft"] > 0).to_numpy() | ~young
        rows.append(Characteristic(teeth.words.capitalize(), own, having=having))
    compared = [*_EITHER, *(name for teeth in sets for name in (teeth.dmft, teeth.dmfs))]
    return _known([*rows, *_by_cut_off(measures, compared)])


def caries_methods(study: Study, keys: list[str]) -> Iterator[str]:
    """Footnotes for a table whose rows have these keys."""
    mouths = dentition_of(study)
    if mouths is None or not set(keys) & set(CARIES_INDICES):
        return
    if any(key.endswith("_missing") for key in keys):
        yield (
            "A tooth with decay and a filling is decayed. Only teeth lost to caries are missing, at any age. "
            "The care index is all filled teeth over all decayed, missing and filled teeth. The Significant "
            "Caries Index (SiC) is the mean of the third of the patients who have the most such teeth. The "
            "errors of both are by linearisation, and the care index's interval is on the logit scale."
        )
    if {"dft", "dmft"} <= set(keys) or {"dft", "dmft_32"} <= set(keys):
        yield "A patient who has no tooth of one dentition counts as 0 in its rows."
    if mouths.by_tooth.any() and not mouths.surfaces.any():
        yield "Findings were recorded by tooth, so no surfaces are counted."
    if mouths.has_icdas:
        pairs = ((mouths.icdas, mouths.surfaces), (mouths.icdas_by_tooth, mouths.by_tooth))
        coded = [(codes % 10, states == SurfaceState.DECAYED) for codes, states in pairs if codes is not None]
        for k in sorted(ICDAS_CUT_OFFS, key=lambda each: abs(each - _USUAL_CUT_OFF)):
            if all((((scores >= k) == decayed) | np.isnan(scores)).all() for scores, decayed in coded):
                yield f"Rows that name no ICDAS scores count scores of {k} to 6 as decay."
                return
        yield "Rows that name no ICDAS scores count decay from the score that was chosen for each exam."


def _key(name: str, teeth: Teeth) -> str:
    """As `primary_sic`, `sic` or `sic_32`."""
    return teeth.dmft.replace("dmft", name)


def _of_dentition(indices: pd.DataFrame, teeth: Teeth) -> list[Measure]:
    total, decayed, filled = (indices[teeth.dmft + part].to_numpy() for part in ("", "_decayed", "_filled"))
    dmft, dt, ft = map(teeth.cased, ("dmft", "dt", "ft"))
    most = CARIES_INDICES[teeth.dmft].most
    measures = [
        Measure("caries_experience", f"Caries experience, {dmft} ≥ 1", np.minimum(total, 1), "yes_no"),
        Measure("untreated_decay", f"Untreated decay, {dt} ≥ 1", np.minimum(decayed, 1), "yes_no"),
        Measure(
            "care_index", f"Care index, {ft}/{dmft} (%)", total, "share", 1, 1, partial(_ratio, filled, total)
        ),
        Measure("sic", "Significant Caries Index", total, "number", 2, most, partial(_top_third, total)),
    ]
    return [each._replace(key=_key(each.key, teeth)) for each in measures]


def _ratio(part: Floats, whole: Floats, weights: Floats) -> Floats:
    if not (total := weights @ np.nan_to_num(whole)):
        return np.full(len(whole), np.nan)
    ratio = weights @ np.nan_to_num(part) / total
    return np.asarray(ratio + (part - ratio * whole) * weights.sum() / total)


def _top_third(values: Floats, weights: Floats) -> Floats:
    """Those who tie at its edge fill what is left of the third, and the error allows for the edge moving."""
    if not weights.any():
        return values
    edge = np.quantile(values[weights > 0], 1 - _TOP, weights=weights[weights > 0], method="inverted_cdf")
    return np.asarray(edge + np.maximum(values - edge, 0) / _TOP)


def _by_cut_off(measures: dict[str, Measure], names: Sequence[str]) -> Iterator[Characteristic]:
    for name in names:
        if at_cut_off(name, CUT_OFFS[0]) in measures:
            own = [measures[at_cut_off(name, k)] for k in CUT_OFFS]
            yield Characteristic(f"{CARIES_INDICES[name].name}, by ICDAS cut-off", own)


def _known(rows: list[Characteristic]) -> list[Characteristic]:
    """Findings by tooth leave no rows of surfaces."""
    kept = [[each for each in row.measures if not np.isnan(each.values).all()] for row in rows]
    return [row._replace(measures=own) for row, own in zip(rows, kept, strict=True) if own]
