"""The autologistic model on 300 NHANES adults. The first argument is one of:

    stored      the full exact model as a user would run it, with its estimates and its workers' CPU time
    converge    each structure in this process, stopping by the rule of a stored run
    table       the paper's Table I: each structure with a tenth of the surfaces hidden

A likelihood, and then structures, may follow the last two.
"""

import sys
import tempfile
import time

import numpy as np

from engine.clinical.filters import keep_patients
from engine.exams.study import Study
from engine.models.autologistic.masks import read_masks, recorded_places
from engine.models.autologistic.posterior import Autologistic
from engine.models.autologistic.settings import MODELS, AutologisticSettings
from engine.models.contract import Tracked
from engine.numerics.streams import generator
from engine.reading.understanding import read_study
from engine.sampling import diagnostics
from engine.sampling.stopping import judged_parameters, next_target, settled
from engine.store.fitting import fit
from engine.store.home import Store

from .measuring import real_data
from .watching import watch

TABLE_WARMUP, TABLE_DRAWS = 30, 100  # the criteria average over many surfaces, and settle quickly
COVARIATES = ("RIDAGEYR", "RIAGENDR", "INDFMPIR")


def real_adults(patients: int, complete: bool = False) -> Study:
    """A random sample of 2003-2004's adults with teeth. `complete` ones have no unassessed surface."""
    files = [real_data() / "nhanes" / f"{name}.csv.xz" for name in ("OHXDEN_C", "DEMO_C")]
    study = keep_patients(read_study(files), ["RIDAGEYR>=20", "INDFMPIR>=0", "teeth>=1"])
    assert study.caries is not None
    partial = read_masks(study.caries, recorded_places(study.caries)).partial
    return study.take(np.random.default_rng(1).permutation(np.flatnonzero(~(partial & complete)))[:patients])


def stored(study: Study) -> None:
    with tempfile.TemporaryDirectory() as folder:
        watched = watch(fit(study, "autologistic", covariates=COVARIATES, store=Store(folder)))
        print(watched.result.parameters[["mean", "sd", "ess_bulk", "r_hat"]].round(3).to_string())
        print(watched)


def converge(posterior: Autologistic) -> str:
    schedule, judged, start = posterior.schedule, judged_parameters(posterior), time.process_time()
    rngs = [generator(1, chain) for chain in range(schedule.chains)]
    states = [posterior.advance(posterior.initial_state(rng), rng, schedule.warmup, True) for rng in rngs]
    draws, target = np.empty((len(rngs), schedule.cap, judged.sum())), schedule.first_check
    done = 0
    while done < target:
        for chain, rng in enumerate(rngs):
            for draw in range(done, target):
                states[chain] = posterior.advance(states[chain], rng, 1, False)
                draws[chain, draw] = posterior.report(states[chain])[judged]
        done, seconds = target, time.process_time() - start
        ess, r_hat = diagnostics.ess_bulk(draws[:, :done]), diagnostics.r_hat(draws[:, :done])
        if not settled(ess, r_hat).all():
            target = next_target(done, ess, schedule.cap)
    age, sd = draws[:, :done, 0], draws[:, :done, len(COVARIATES) + 1]
    return (
        f"{done} draws per chain, smallest ESS {ess.min():.0f}, largest R-hat {r_hat.max():.4f}, "
        f"{seconds:.0f} CPU s; effect of age {age.mean():.2f} ({age.std():.3f}), patient sd {sd.mean():.2f}"
    )


def table(posterior: Autologistic) -> str:
    rng, each = generator(1), []
    state = posterior.advance(posterior.initial_state(rng), rng, TABLE_WARMUP, True)
    for _ in range(TABLE_DRAWS // 2):
        state = posterior.advance(state, rng, 2, False)
        each.append(posterior.track(state, rng))
    stacks = {name: np.stack([one[name] for one in each]) for name in each[0]}
    tracked = {name: Tracked(v.mean(axis=0), v.std(axis=0, ddof=1), v) for name, v in stacks.items()}
    return ", ".join(
        f"{one.label} {one.value:.4g}" for one in posterior.conclude({}, tracked).criteria.values()
    )


def main(task: str = "stored", likelihood: str = "exact", *structures: str) -> None:
    study = real_adults(300)
    if task == "stored":
        stored(study)
        return
    measure, holdout = {"converge": (converge, 0.0), "table": (table, 0.1)}[task]
    for structure in structures or MODELS.values():
        settings = {"structure": structure, "likelihood": likelihood, "holdout": holdout}
        posterior = Autologistic(study, COVARIATES, AutologisticSettings.parse(settings))
        print(f"{structure}, {likelihood}: {measure(posterior)}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
