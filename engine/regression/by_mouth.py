"""The regression of a finding at every place: a map of each effect, and what could not be mapped."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from ..errors import InputError
from ..words import counted, joined, listed
from .answers import BOUNDS, Answer, effect_table, term_table
from .by_place import FEWEST, Unsmoothed, fit_places
from .contrasts import contrasts_of
from .maps import effect_map
from .outcomes import Outcome
from .patterns import pattern_sentence
from .places import WHOLE_MOUTH
from .sample import Sample

MOST_MAPS = 30


def regress_mouths(sample: Sample, tables: Sequence[pd.DataFrame]) -> Answer:
    """`tables` are the sample's own, or its imputations. A term's figure is its mean over the mouth."""
    formula, outcome, contrasts = sample.formula, sample.outcome, contrasts_of(sample.formula)
    if len(contrasts) > MOST_MAPS:
        widest = max(formula.covariates, key=[each.column for each in contrasts].count)
        raise InputError(
            f"That would be {len(contrasts)} maps, and the limit is {MOST_MAPS}. The most come from "
            f"'{widest}'."
        )
    weights = np.array([each.weights(formula) for each in contrasts])
    fits = fit_places(map(formula.matrix, tables), outcome.values, weights, sample.design)
    raw = {each.name: fit for each, fit in zip(contrasts, fits, strict=True)}
    notes, contrasts = list(_gaps(raw, outcome)), [each for each in contrasts if raw[each.name].usable.any()]
    if not contrasts:
        raise InputError(notes[0])
    maps = {each.name: effect_map(raw[each.name], outcome, each.span) for each in contrasts}
    whole = pd.DataFrame([each.regions.loc[WHOLE_MOUTH] for each in maps.values()], list(maps))
    effects = effect_table(contrasts, whole, sample)
    effects["pattern"] = [pattern_sentence(each, outcome) for each in maps.values()]
    whole[[*BOUNDS, "se"]] = whole[[*BOUNDS, "se"]].div(effects["step"], axis=0)
    return Answer(term_table(whole.assign(robust_se=whole["se"]), outcome), effects, maps=maps, notes=notes)


def _gaps(raw: Mapping[str, Unsmoothed], outcome: Outcome) -> Iterator[str]:
    assert outcome.places is not None
    noun, unread = outcome.places.noun, np.isnan(outcome.values).all(axis=0)
    if unmapped := [name for name, each in raw.items() if not each.usable.any()]:
        yield (
            f"No {noun} has a reading in enough patients to map {listed(unmapped)}: it takes {FEWEST} on "
            "each side of the comparison, and more patients than terms."
        )
    if unread.any():
        yield f"Left blank, since no patient has a reading there: {counted(int(unread.sum()), noun)}."
    counts = {name: (~each.usable & ~unread).sum() for name, each in raw.items() if name not in unmapped}
    if sparse := [f"{count} for '{name}'" for name, count in counts.items() if count]:
        nouns = outcome.places.nouns.capitalize()
        yield f"{nouns} left blank, with too few patients for the comparison: {joined(sparse)}."
