"""The exact sampler against the paper's noisy exchange, on simulated data; and the cost of log Z.

`speed` compares ESS per CPU second at 20 auxiliary samples, and `limit` lets their number grow.

python -m benchmarks.potts [limit] [log_z]
"""

import sys
import time
from dataclasses import replace

import numpy as np

from engine.models.potts import Potts, PottsSettings
from engine.models.potts.levels import Surfaces, Teeth
from engine.models.potts.simulate import COVARIATES, simulate_clinic, simulate_survey

from .measuring import Speeds, print_scaling, print_speed, time_sampler


def noisy(samples: int) -> PottsSettings:
    return PottsSettings(likelihood="noisy-exchange", auxiliary_samples=samples)


def speed(seed: int = 1) -> Speeds:
    study = simulate_survey(200, np.random.default_rng(1), areas=5).complete
    exact, baseline = (Potts(study, COVARIATES, settings) for settings in (PottsSettings(), noisy(20)))
    baseline.schedule = replace(
        baseline.schedule, warmup=exact.schedule.warmup // baseline.schedule.steps_per_draw
    )
    names = [each.name for each in exact.parameters if not each.nuisance]
    ours, theirs = time_sampler(exact, 600, seed=seed), time_sampler(baseline, 300, seed=seed)
    return print_speed(ours, theirs, names, "Noisy exchange")


def scaling() -> float:
    def prepare(people: int) -> Potts:
        study = simulate_survey(people, np.random.default_rng(1), areas=people // 40).study
        return Potts(study, COVARIATES, PottsSettings())

    return print_scaling(prepare, 200, draws=4)


def limit() -> None:
    study = simulate_clinic(16, np.random.default_rng(1))
    exact = Potts(study, [], PottsSettings(prior_sd=1))
    names = [each.name for each in exact.parameters]
    reference = time_sampler(exact, 1500).table(names)[0]
    for samples in (2, 5, 20, 80):
        posterior = Potts(study, [], noisy(samples).model_copy(update={"prior_sd": 1}))
        posterior.schedule = replace(posterior.schedule, warmup=25)
        scores = (time_sampler(posterior, 300).table(names)[0] - reference.mean(axis=0)) / reference.std(
            axis=0
        )
        print(
            f"{samples} samples: means are {np.sqrt((scores.mean(axis=0) ** 2).mean()):.2f} exact sds off "
            f"(root mean square), and sds {scores.std(axis=0).mean():.2f} times the exact ones"
        )


def log_z() -> None:
    people, rng = 4000, np.random.default_rng(1)
    natural = np.tile([0.11, 1.45, 1.67, 0.76, 1.2, -0.86, -0.21], (people, 1))
    gaps = Teeth().draw(np.tile([1.14, -1.96, -2.39], (people, 1)), rng)[:, 0]
    for teeth in (0 * gaps, gaps):
        level = Surfaces(teeth)
        level.log_z(natural)
        start = time.process_time()
        for _ in range(10):
            level.log_z(natural)
        cost = 1e6 * (time.process_time() - start) / 10 / people
        print(f"{(teeth == 0).all(axis=1).mean():.0%} full mouths: {cost:.1f} microseconds a person")


if __name__ == "__main__":
    parts = {"limit": limit, "log_z": log_z}
    for name in sys.argv[1:] or parts:
        parts[name]()
