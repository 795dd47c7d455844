"""What the Potts model finds in pure noise, on the real mouths of the paper's NHANES cohort.

`pooled` and `areas` fit 40 covariates of random numbers, half normal and half yes/no, to the complete
exams. `shuffled` fits everyone, with the area labels dealt out at random. Each fit is one short chain.
"""

import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.arrays import Floats
from engine.exams.study import Study
from engine.models.contract import Findings, Tracked
from engine.models.potts import OUTCOMES, Potts, PottsSettings
from engine.models.potts.area_rates import draw_area_rates

from .potts_nhanes import paper_cohort

NOISE, WARMUP, DRAWS, TRACK_EVERY = 40, 50, 120, 4
RESHUFFLES = 50
INTERVAL = (0.025, 0.975)


def short_fit(posterior: Potts, rng: np.random.Generator) -> tuple[dict[str, Floats], Findings]:
    state, reports, tracks = posterior.advance(posterior.initial_state(rng), rng, WARMUP, True), [], []
    for _ in range(DRAWS // TRACK_EVERY):
        for _ in range(TRACK_EVERY):
            state = posterior.advance(state, rng, 1, False)
            reports.append(posterior.report(state))
        tracks.append({name: np.float32(each) for name, each in posterior.track(state, rng).items()})
    draws = dict(zip([each.name for each in posterior.parameters], np.array(reports).T[:, None], strict=True))
    stacks = {name: np.array([each[name] for each in tracks]) for name in tracks[0]}
    tracked = {
        name: Tracked(own.mean(axis=0, dtype=float), own.std(axis=0), own) for name, own in stacks.items()
    }
    return draws, posterior.conclude(draws, tracked)


def noise(study: Study, survey: bool, at_once: int, rng: np.random.Generator) -> None:
    data, rows = Potts(study, [], PottsSettings()).data, []
    study = study.take(data.design.rows[data.complete])
    for _ in range(NOISE // at_once):
        values = rng.standard_normal((at_once, len(study)))
        values[::2] = values[::2] > 0.5
        columns = {f"noise{index}": own for index, own in enumerate(values)}
        noisy = replace(study, covariates=study.covariates.assign(**columns))
        draws, findings = short_fit(Potts(noisy, list(columns), PottsSettings(survey=survey)), rng)
        for outcome in OUTCOMES:
            for name in (f"effect[{outcome},{column}]" for column in columns):
                mean, width = draws[name].mean(), findings.widening[name]
                bounds = np.quantile(draws[name], INTERVAL)
                rows.append((outcome, bounds.prod() > 0, (mean + width * (bounds - mean)).prod() > 0, width))
    table = pd.DataFrame(rows, columns=["outcome", "paper", "robust", "widening"]).groupby(
        "outcome", sort=False
    )
    print(f"Clear effects of {NOISE} noise covariates, {at_once} to a fit, in {len(study):,} people")
    print(table.agg({"paper": "sum", "robust": "sum", "widening": "median"}).round(2))


def shuffled(study: Study, rng: np.random.Generator) -> None:
    labels = {str(study.survey.area): rng.permutation(study.covariates[study.survey.area])}
    posterior = Potts(replace(study, covariates=study.covariates.assign(**labels)), [], PottsSettings())
    extras, data = short_fit(posterior, rng)[1].extras, posterior.data
    table = {
        label: _different(extras[key][1:], extras["cohort_rates"])
        for label, key in (("paper", "area_rates"), ("robust", "area_rates_robust"))
    }
    counts, area = data.mouths.counts()[data.complete].astype(float), data.area[data.complete]
    more = np.empty((RESHUFFLES, len(OUTCOMES)), dtype=int)
    for repeat, outcome in np.ndindex(more.shape):
        rates = draw_area_rates(
            counts[:, outcome], rng.permutation(area), np.ones(len(area), dtype=bool), rng
        )
        more[repeat, outcome] = _different(np.quantile(rates, INTERVAL, axis=0), counts[:, outcome].mean())
    table[f"robust, most in {RESHUFFLES} shuffles of the complete exams"] = more.max(axis=0)
    print(f"Areas, of {len(data.area_names)}, whose interval leaves out the cohort's mean")
    print(pd.DataFrame(table, index=list(OUTCOMES)).to_string())


def _different(bounds: Floats, mean: Floats) -> Floats:
    return np.asarray(((bounds[0] > mean) | (bounds[1] < mean)).sum(axis=0))


PARTS = {
    "pooled": lambda study, rng: noise(study, False, 20, rng),
    "areas": lambda study, rng: noise(study, True, 10, rng),
    "shuffled": shuffled,
}

if __name__ == "__main__":
    if not sys.argv[1:] or not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(__doc__)
    cohort = paper_cohort()
    for part in sys.argv[1:]:
        start = time.process_time()
        PARTS[part](cohort, np.random.default_rng(1))
        print(f"{time.process_time() - start:.0f} CPU s\n", flush=True)
