"""The autologistic model on 300 NHANES adults: convergence, time, and the paper's Table I.

Each fit is a stored run that samples until it has converged. Arguments are settings, such as `holdout=0.1`,
or `chains=` and `draws=`. All four structures and both likelihoods are fitted unless an argument names one.
"""

import resource
import sys
import tempfile
import time
from itertools import product

import numpy as np
import psutil

from engine.exams.filters import keep_patients
from engine.exams.reading import read_study
from engine.exams.study import Study
from engine.models.autologistic.mouths import read_mouths, recorded_places
from engine.models.autologistic.settings import MODELS
from engine.runs.fitting import fit
from engine.runs.store import Store

from .measuring import real_data

COVARIATES = ("RIDAGEYR", "RIAGENDR", "INDFMPIR")


def real_adults(patients: int, complete: bool = False) -> Study:
    """A random sample of 2003-2004's adults with teeth. `complete` ones have no unassessed surface."""
    files = [real_data() / "nhanes" / f"{name}.csv.xz" for name in ("OHXDEN_C", "DEMO_C")]
    study = keep_patients(read_study(files), ["RIDAGEYR>=20", "INDFMPIR>=0", "teeth>=1"])
    assert study.caries is not None
    partial = read_mouths(study.caries, recorded_places(study.caries)).partial
    return study.take(np.random.default_rng(1).permutation(np.flatnonzero(~(partial & complete)))[:patients])


def workers_seconds() -> float:
    while psutil.Process().children():  # a worker counts once it has ended
        time.sleep(0.1)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    study, asked = real_adults(300), dict(argument.split("=") for argument in sys.argv[1:])
    chains, draws = (int(asked.pop(key, 0)) or None for key in ("chains", "draws"))
    every = [
        {"likelihood": one, "structure": other} | asked
        for one, other in product(("pseudo", "exact"), MODELS.values())
    ]
    with tempfile.TemporaryDirectory() as folder:
        for settings in {str(each): each for each in every}.values():
            before = workers_seconds()
            result = fit(
                study,
                "autologistic",
                covariates=COVARIATES,
                settings=settings,
                chains=chains,
                draws=draws,
                store=Store(folder),
            ).wait()
            judged = result.parameters[~result.parameters["nuisance"]]
            print(
                f"{settings}: converged {result.converged}, {result.draws_per_chain} draws per chain, "
                f"smallest ESS {judged['ess_bulk'].min():.0f}, largest R-hat {judged['r_hat'].max():.3f}, "
                f"{workers_seconds() - before:.0f} CPU s"
            )
            print("  " + ", ".join(f"{each.label} {each.value:.4g}" for each in result.criteria.values()))
            print(
                "  " + ", ".join(f"{row.Index} {row.mean:.2f} ({row.sd:.3f})" for row in judged.itertuples()),
                flush=True,
            )


if __name__ == "__main__":
    main()
