"""How often the autologistic model's 95% intervals hold the truth, under each likelihood.

The one argument is the number of simulated cohorts. The tally so far is printed along the way.
"""

import sys

import numpy as np

from engine.arrays import Floats
from engine.models.autologistic.posterior import Autologistic
from engine.models.autologistic.settings import AutologisticSettings
from engine.models.autologistic.simulate import CLINIC, simulate_exams
from engine.numerics.streams import generator
from engine.sampling.in_memory import sample

PATIENTS, WARMUP, DRAWS = 96, 60, 800
REPORT_EVERY = 10
LIKELIHOODS = ("exact", "pseudo")
TRUTH = CLINIC._replace(presence=(1.0,) * 7 + (0.0,))
VALUES = np.array([*TRUTH.effects.values(), TRUTH.intercept, TRUTH.patient_sd, *TRUTH.associations])
GROUPS = {
    "Effects": slice(0, 5),
    "Intercept": slice(5, 6),
    "Patient sd": slice(6, 7),
    "Within a tooth": slice(7, 17),
    "Between teeth and jaws": slice(17, None),
    "All": slice(None),
}


def one_cohort(index: int) -> Floats:
    """(likelihoods, 2, parameters): whether the interval holds the truth, and the squared error."""
    study, scores = simulate_exams(PATIENTS, generator(2009, index), truth=TRUTH), []
    for likelihood in LIKELIHOODS:
        posterior = Autologistic(
            study, list(TRUTH.effects), AutologisticSettings.parse({"likelihood": likelihood})
        )
        draws = sample(posterior, DRAWS, seed=index, warmup=WARMUP)[0, :, : len(VALUES)]
        # Weibull's quantiles leave 95% between them on average, even from few draws.
        lower, upper = np.quantile(draws, (0.025, 0.975), axis=0, method="weibull")
        scores.append([(lower <= VALUES) & (upper >= VALUES), (draws.mean(axis=0) - VALUES) ** 2])
    return np.array(scores)


def report(scores: Floats) -> None:
    cohorts = len(scores)
    for likelihood, (covered, squares) in zip(LIKELIHOODS, scores.transpose(1, 2, 0, 3), strict=True):
        print(f"{likelihood}, {cohorts} cohorts of {PATIENTS} patients")
        for name, group in GROUPS.items():
            shares = 100 * covered[:, group].mean(axis=1)  # cohorts are independent; parameters are not
            error = shares.std(ddof=1) / np.sqrt(cohorts)
            typical = np.sqrt(squares[:, group].mean())
            print(f"  {name}: {shares.mean():.1f}% ± {error:.1f}, root mean square error {typical:.3f}")


def main(cohorts: int) -> None:
    scores = []
    for count in range(1, cohorts + 1):
        scores.append(one_cohort(count - 1))
        if count % REPORT_EVERY == 0 or count == cohorts:
            report(np.array(scores))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
