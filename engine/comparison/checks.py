"""Predictive checks: summaries of the real exams against the same of exams that the model makes up."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..arrays import Array, Floats, Ints
from ..clinical.caries import caries_indices
from ..clinical.indices import COUNTED_TEETH, examined
from ..exams.dentition import Dentition
from ..exams.findings import MEASURES, Caries, Periodontal, SurfaceState, ToothState
from ..models.contract import Check
from ..mouth.graph import PAIR_KINDS, neighbour_pairs
from ..mouth.sites import SITES
from ..mouth.surface_pairs import SURFACE_PAIRS
from ..mouth.surfaces import SURFACES
from ..mouth.teeth import TOOTH_TYPES, tooth_type

FEWEST_REPLICATES = 39  # the range of fewer holds less than 95%
_PLACES = "places"  # not a check: which measures and sites a replicate covers

_TYPES = tuple(f"{name.capitalize()}s" for name in TOOTH_TYPES)
_SITE_TYPES = np.array([TOOTH_TYPES.index(tooth_type(site.tooth)) for site in SITES])
_SURFACE_TYPES = np.repeat([TOOTH_TYPES.index(tooth_type(tooth)) for tooth in range(1, 33)], len(SURFACES))
_RELATIONS = {"same": "On one tooth", "adjacent": "On adjacent teeth", "opposing": "Meeting in the bite"}
_SURFACE_PAIRS = [
    np.array([(pair.first.flat, pair.second.flat) for pair in SURFACE_PAIRS if pair.relation == relation])
    for relation in _RELATIONS
]
_DEEPEST = 8
_MISSING_FROM, _DMFS_FROM = (0, 1, 2, 3, 5, 8, 12, 17), (0, 1, 3, 6, 11, 21, 41)


def summarise_exam(exam: Periodontal | Caries) -> dict[str, Array]:
    """A few hundred numbers, whatever the number of patients."""
    if isinstance(exam, Dentition):
        parts = exam.parts()
        permanent = summarise_exam(parts["caries"])
        return permanent | _summarise_primary(parts["primary"]) if parts["primary"] else permanent
    teeth = exam.teeth[:, COUNTED_TEETH] if isinstance(exam, Caries) else exam.teeth
    missing = (teeth >= ToothState.MISSING).sum(axis=1)[examined(exam)]
    own = _summarise_caries(exam) if isinstance(exam, Caries) else _summarise_periodontal(exam)
    return {**own, "missing_teeth": _histogram(missing, _MISSING_FROM)}


def predictive_checks(exam: Periodontal | Caries, replicated: Mapping[str, Array]) -> dict[str, Check]:
    """`replicated` stacks each replicate's summaries. What the model merely copies is no check."""
    if isinstance(exam, Periodontal):
        covered = dict(zip(MEASURES, np.asarray(replicated[_PLACES].any(axis=0)), strict=True))
        exam = replace(
            exam, **{name: np.where(covered[name], exam.measure(name), np.nan) for name in covered}
        )
    checks = {}
    for key, observed in summarise_exam(exam).items():
        draws = replicated.get(key)
        if key == _PLACES or draws is None or np.allclose(draws, observed, rtol=0, atol=0, equal_nan=True):
            continue
        check = _CHECKS[key]
        ends = np.quantile(draws, (0.025, 0.975), axis=0, method="weibull")
        values = np.reshape([observed, draws.mean(axis=0), *ends], (4, len(check.panels), -1))
        checks[key] = replace(check, replicates=len(draws), values=values)
    return checks


def _summarise_periodontal(exam: Periodontal) -> dict[str, Array]:
    places = {name: ~np.isnan(exam.measure(name)).all(axis=0) for name in MEASURES}
    summaries: dict[str, Array] = {_PLACES: np.array(list(places.values()))}
    for name in (name for name in MEASURES if places[name].any()):
        values = exam.measure(name).astype(np.float32)
        if name == "bop":
            summaries["bop_by_type"] = _shares(values, _SITE_TYPES, 1)[:, 1]
        else:
            summaries[f"{name}_by_type"] = _shares(values, _SITE_TYPES, _DEEPEST)
        summaries[f"{name}_neighbours"] = _correlations(values, [neighbour_pairs(k) for k in PAIR_KINDS])
    return summaries


def _summarise_caries(exam: Caries) -> dict[str, Array]:
    affected = (exam.surfaces >= SurfaceState.DECAYED) & COUNTED_TEETH[:, None]
    assessed = (exam.surfaces != SurfaceState.UNKNOWN) & COUNTED_TEETH[:, None]
    values = np.where(assessed, affected, np.float32(np.nan)).reshape(len(affected), -1)
    return {
        "caries_by_type": _shares(values, _SURFACE_TYPES, 1)[:, 1],
        "dmfs": _histogram(caries_indices(exam)["dmfs"][examined(exam)], _DMFS_FROM),
        "caries_neighbours": _correlations(values, _SURFACE_PAIRS),
    }


def _summarise_primary(exam: Caries) -> dict[str, Array]:
    """Each is in its successor's place, so molars stand where premolars will."""
    by_type, counts, neighbours = _summarise_caries(exam).values()
    return {"primary_by_type": by_type[:-1], "primary_dmfs": counts, "primary_neighbours": neighbours}


def _shares(values: Floats, types: Ints, highest: int) -> Floats:
    """(tooth types, highest + 1): the share of the measured places at each whole value."""
    levels = np.rint(values).clip(0, highest)
    by_place = np.array([(levels == level).sum(axis=0) for level in range(highest + 1)])
    counts = np.array([by_place[:, types == index].sum(axis=1) for index in range(len(TOOTH_TYPES))])
    with np.errstate(invalid="ignore"):
        return np.asarray(counts / counts.sum(axis=1, keepdims=True))


def _correlations(values: Floats, kinds: Sequence[Ints]) -> Floats:
    """Within each kind of pair, once every patient's own mean is taken away."""
    measured = (~np.isnan(values)).astype(np.float32)
    centred = np.where(np.isnan(values), np.float32(0), values)
    centred -= centred.sum(axis=1, keepdims=True) / np.maximum(measured.sum(axis=1, keepdims=True), 1)
    centred *= measured
    products, squares = centred.T @ centred, (centred**2).T @ measured
    sums = [
        (products[i, j].sum(), squares[i, j].sum(), squares[j, i].sum()) for i, j in map(np.transpose, kinds)
    ]
    together, first, second = np.array(sums, dtype=float).T
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.asarray(together / np.sqrt(first * second))


def _histogram(counts: Ints | Floats, starts: Sequence[int]) -> Floats:
    return np.asarray(np.histogram(counts, (*starts, np.inf))[0] / max(len(counts), 1))


def _ranges(starts: Sequence[int]) -> list[str]:
    closed = [f"{low}–{end - 1}" if end > low + 1 else str(low) for low, end in pairwise(starts)]
    return [*closed, f"{starts[-1]}+"]


_SITE_PAIRS = ("Along a tooth", "Along a gap", "Across a tooth", "Across a gap")  # as in `PAIR_KINDS`
_CHECKS = {
    **{
        f"{name}_by_type": Check(
            f"{name.upper()} by kind of tooth", "mm", "Share of sites", _ranges(range(_DEEPEST + 1)), _TYPES
        )
        for name in ("cal", "ppd")
    },
    "bop_by_type": Check("Bleeding by kind of tooth", "", "Share of sites", _TYPES),
    "caries_by_type": Check("Decayed or filled surfaces by kind of tooth", "", "Share of surfaces", _TYPES),
    **{
        f"{name}_neighbours": Check(
            f"Likeness of neighbours in {name.upper()}", "", "Correlation", _SITE_PAIRS
        )
        for name in MEASURES
    },
    "caries_neighbours": Check(
        "Likeness of neighbouring surfaces", "", "Correlation", [*_RELATIONS.values()]
    ),
    "dmfs": Check("DMFS per patient", "Affected surfaces", "Share of patients", _ranges(_DMFS_FROM)),
    "primary_by_type": Check(
        "Decayed or filled surfaces by kind of primary tooth",
        "",
        "Share of surfaces",
        (*_TYPES[:2], _TYPES[3]),
    ),
    "primary_neighbours": Check(
        "Likeness of neighbouring surfaces on primary teeth", "", "Correlation", [*_RELATIONS.values()]
    ),
    "primary_dmfs": Check(
        "Primary dmfs per patient", "Affected surfaces", "Share of patients", _ranges(_DMFS_FROM)
    ),
    "missing_teeth": Check("Missing teeth per patient", "Teeth", "Share of patients", _ranges(_MISSING_FROM)),
}
