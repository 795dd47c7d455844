"""How well the missing-tooth map predicts a hidden tooth: `python -m benchmarks.missing_teeth [COHORT...]`.

A tenth of the teeth at a time lose their state and their readings, and the default model is fitted to the
rest. Two logistic regressions learn from the same teeth. GAAD has every tenth hidden once, and NHANES one.
"""

import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from engine import Store, Study, fit
from engine.arrays import Floats
from engine.comparison.hiding import without
from engine.exams import ToothState
from engine.models.common.periodontal import absent_teeth, periodontal_of
from engine.numerics.similarity import same
from engine.numerics.streams import generator

from .latent_factor_gaad import COVARIATES
from .multiscale_real import gaad_patients, nhanes_adults

_JAW, _ALONG = np.divmod(np.arange(28), 14)
_BACK = np.abs(_ALONG - 6.5).astype(int)
_OTHERS = 1 - np.eye(28)
_NEAR = [
    same(_JAW) * (np.abs(_ALONG - _ALONG[:, None]) == 1),
    same(_JAW) * same(_BACK) * _OTHERS,
    same(_ALONG) * _OTHERS,
]
_WIDER = [same(_JAW) * _OTHERS, same(np.digitize(_BACK, [2, 3, 5])) * _OTHERS]


def _average(values: Floats, among: Floats) -> Floats:
    return np.asarray(np.nan_to_num(values) @ among / np.maximum(~np.isnan(values) @ (1.0 * among), 1))


def logistic_risks(study: Study) -> dict[str, Floats]:
    from sklearn.linear_model import LogisticRegression

    exam = periodontal_of(study)
    absent, probed = absent_teeth(exam.teeth), (~np.isnan(exam.cal)).reshape(-1, 28, 6).sum(axis=2)
    cal = np.nansum(exam.cal.reshape(-1, 28, 6), axis=2) / np.where(probed, probed, np.nan)
    level = _average(cal, _OTHERS)
    mouth = [_average(absent, _OTHERS), level]
    around = [_average(absent, each) for each in _NEAR + _WIDER] + [_average(cal - level, e) for e in _NEAR]
    places, known, risks = np.tile(np.eye(14)[7 * _JAW + _BACK], (len(cal), 1)), ~np.isnan(absent.ravel()), {}
    for name, features in (("place and patient", mouth), ("and the teeth around", mouth + around)):
        table = np.column_stack([places, *(each.ravel() for each in features)])
        model = LogisticRegression(C=100, max_iter=1000).fit(table[known], absent.ravel()[known])
        risks[f"Logistic regression, {name}"] = model.predict_proba(table)[:, 1].reshape(-1, 28)
    return risks


def compare(study: Study, covariates: Sequence[str], folds: int, draws: int) -> None:
    absent = absent_teeth(periodontal_of(study).teeth)
    tenths, chances = generator(1).integers(10, size=absent.shape), dict[str, list[Floats]]()
    for fold in range(folds):
        hidden = (tenths == fold) & ~np.isnan(absent)
        exam = periodontal_of(without(study, "periodontal", hidden.repeat(6, axis=1)))
        teeth = np.where(hidden, np.int8(ToothState.UNKNOWN), exam.teeth)
        rows = np.flatnonzero(~np.isnan(exam.cal).all(axis=1))
        seen = replace(study, periodontal=replace(exam, teeth=teeth)).take(rows)
        with tempfile.TemporaryDirectory() as home:
            run = fit(seen, "multiscale", covariates=covariates, chains=1, draws=draws, store=Store(home))
            risks = {"multiscale": run.wait().map("missing").mean, **logistic_risks(seen)}
        for name, risk in risks.items():
            chances.setdefault(name, []).append(np.where(absent[rows], risk, 1 - risk)[hidden[rows]])
    for name, parts in chances.items():
        scores = np.log(np.concatenate(parts))
        print(f"{name}: log score {scores.mean():.4f} on {len(scores):,} teeth", flush=True)


COHORTS: dict[str, Callable[[], None]] = {
    "gaad": lambda: compare(gaad_patients(), COVARIATES, 10, 100),
    "nhanes": lambda: compare(nhanes_adults(), ["RIDAGEYR", "RIAGENDR"], 1, 100),
}

if __name__ == "__main__":
    for cohort in sys.argv[1:] or COHORTS:
        COHORTS[cohort]()
