"""The autologistic model on NHANES 2015-2016, ages 20 to 24, by short single chains. The argument is one of:

noise       how many covariates of pure noise the default model shows as clear
held-out    the log score of hidden surfaces, with and without place intercepts
mixing      the effective sample sizes of one chain with place intercepts
"""

import sys
import time
from dataclasses import replace
from typing import Any

import numpy as np

from engine import Study, keep_patients, read_study
from engine.models.autologistic import FAMILY
from engine.sampling.diagnostics import ess_bulk
from engine.sampling.in_memory import sample

from .held_out_scores import Entry, measure_up, refit
from .measuring import real_data

COVARIATES = ("RIDAGEYR", "RIAGENDR")
FITS, NOISE_COLUMNS = 6, 20
VARIANTS: dict[str, dict[str, Any]] = {
    "default": {},
    "places": {"place_intercepts": True},
    "places, pseudo": {"place_intercepts": True, "likelihood": "pseudo"},
    "places, no links": {"place_intercepts": True, "structure": "independent"},
}


def young_adults() -> Study:
    files = [real_data() / "nhanes" / f"{name}.csv.xz" for name in ("OHXDEN_I", "DEMO_I")]
    return keep_patients(read_study(files), ["RIDAGEYR=20..24", "teeth>=1"])


def noise(study: Study) -> None:
    """An effect is clear if its 95% interval leaves out zero."""
    rng, names, effects = np.random.default_rng(1), [f"noise{at}" for at in range(NOISE_COLUMNS)], []
    for seed in range(FITS):
        columns = {name: rng.standard_normal(len(study)) for name in names}
        noisy = replace(study, covariates=study.covariates.assign(**columns))
        posterior = FAMILY.prepare(noisy, [*names, *COVARIATES], FAMILY.settings())
        effects.append(sample(posterior, 200, seed=seed, warmup=40)[0, :, :NOISE_COLUMNS])
    draws = np.hstack(effects)
    lower, upper = np.quantile(draws, (0.025, 0.975), axis=0)
    spread = np.sqrt(np.mean((draws.mean(axis=0) / draws.std(axis=0)) ** 2))
    print(f"{len(study)} patients: {((lower > 0) | (upper < 0)).sum()} of {len(lower)} effects are clear.")
    print(f"Their means over their sds have a root mean square of {spread:.2f}; 1 is right.")


def held_out(study: Study) -> None:
    refits = {}
    for name, settings in VARIANTS.items():
        start, entry = time.process_time(), Entry("autologistic", settings)
        refits[name] = refit(study, entry, COVARIATES, chains=[0], warmup=30, first_check=60, track_every=2)
        print(f"{name}: {time.process_time() - start:.0f} CPU s", flush=True)
    held_out = measure_up(study, refits)
    print(f"{len(held_out.patients):,} hidden surfaces of {held_out.patient_count:,} patients")
    print(held_out.table.round(4).to_string())


def mixing(study: Study) -> None:
    posterior = FAMILY.prepare(study, COVARIATES, FAMILY.settings.parse(VARIANTS["places"]))
    start, draws = time.process_time(), posterior.schedule.first_check
    ess = ess_bulk(sample(posterior, draws))
    print(
        f"{draws} draws in {time.process_time() - start:.0f} CPU s: median ESS {np.median(ess):.0f}, "
        f"smallest {ess.min():.0f} ({posterior.parameters[int(ess.argmin())].name})"
    )


if __name__ == "__main__":
    {"noise": noise, "held-out": held_out, "mixing": mixing}[sys.argv[1]](young_adults())
