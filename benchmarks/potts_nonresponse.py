"""What ignoring non-ignorable nonresponse costs, on a simulated survey whose true values are known.

The arguments are the number of people and of draws.
"""

import sys

import numpy as np

from engine.exams.findings import SurfaceState
from engine.models.potts import Potts, PottsSettings
from engine.models.potts.simulate import COVARIATES, EXAM_LINK, Simulated, simulate_survey
from engine.numerics.streams import generator

ASSUMPTIONS = {
    "estimated": PottsSettings(),
    "fixed at the truth": PottsSettings(
        nonresponse="fixed", fixed_exam_link=EXAM_LINK, fixed_covariate_link=-0.5
    ),
    "ignorable": PottsSettings(nonresponse="ignorable"),
}


def assess(simulated: Simulated, settings: PottsSettings, draws: int) -> str:
    posterior, rng = Potts(simulated.study, COVARIATES, settings), generator(1)
    state = posterior.advance(posterior.initial_state(rng), rng, 120, True)
    reports, affected = [], []
    for _ in range(draws):
        state = posterior.advance(state, rng, 1, False)
        reports.append(posterior.report(state))
        affected.append((state.mouths.surfaces > 0).sum(axis=(1, 2)))
    values = dict(zip([each.name for each in posterior.parameters], np.array(reports).T, strict=True))
    scores = {
        name: (values[name].mean() - true) / values[name].std() for name, true in simulated.truth.items()
    }
    covered = sum(0.025 < (values[name] < true).mean() < 0.975 for name, true in simulated.truth.items())
    worst = max(scores, key=lambda name: abs(scores[name]))
    means = [np.array(affected)[:, rows].mean(axis=1) for rows in (posterior.model.absent, slice(None))]
    counts = [
        "{:.2f} ({:.2f} to {:.2f})".format(each.mean(), *np.quantile(each, (0.025, 0.975))) for each in means
    ]
    return (
        f"{covered} of {len(scores)} intervals cover, furthest {worst} at {scores[worst]:+.1f} sd; "
        f"affected surfaces of absentees {counts[0]}, of everyone {counts[1]}"
    )


def main(people: int = 900, draws: int = 300) -> None:
    simulated = simulate_survey(people, np.random.default_rng(1), areas=9)
    assert simulated.complete.caries is not None and simulated.study.caries is not None
    affected = (simulated.complete.caries.surfaces > SurfaceState.SOUND).sum(axis=(1, 2))
    absent = ~simulated.study.caries.measured_teeth.any(axis=1)
    print(
        f"{absent.sum()} of {people} missed the exam. Affected surfaces: absentees "
        f"{affected[absent].mean():.2f}, everyone {affected.mean():.2f}"
    )
    for name, settings in ASSUMPTIONS.items():
        print(f"{name}: {assess(simulated, settings, draws)}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
