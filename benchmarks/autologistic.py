"""The autologistic sampler against NumPyro's NUTS under the pseudolikelihood, and its cost by cohort size.

`python -m benchmarks autologistic` runs both.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from engine.arrays import Floats
from engine.exams.study import Study
from engine.models.autologistic import FAMILY
from engine.models.autologistic.associations import KINDS, PAIRS
from engine.models.autologistic.posterior import Autologistic
from engine.models.autologistic.settings import AutologisticSettings

from .autologistic_real import COVARIATES, real_adults
from .measuring import Speeds, print_agreement, print_scaling, print_speed, time_nuts, time_sampler

WARMUP, DRAWS = 400, 1000  # the warm-up is that of NUTS


def distinct_terms(posterior: Autologistic) -> Floats:
    """The pseudolikelihood as a logistic regression, with equal rows merged.

    Columns: the patient, the status, the affected neighbours of each kind, and how many surfaces are so.
    """
    exists, _, affected = (mask.reshape(len(mask), -1) for mask in posterior.data.masks)
    neighbours = np.zeros((*affected.shape, len(KINDS)), dtype=np.int16)
    for first, second, kind in PAIRS:
        neighbours[:, first, kind] += affected[:, second]
        neighbours[:, second, kind] += affected[:, first]
    rows = np.column_stack([np.nonzero(exists)[0], affected[exists], neighbours[exists]])
    return np.column_stack(np.unique(rows, axis=0, return_counts=True)) * 1.0


def numpyro_model(posterior: Autologistic) -> Callable[[], None]:
    """The same posterior, with non-centred patient effects, which suit their small spread."""
    terms, design = distinct_terms(posterior), posterior.design.matrix
    patient, status, neighbours, counts = terms[:, 0].astype(int), terms[:, 1], terms[:, 2:-1], terms[:, -1]

    def model() -> None:
        import jax.numpy as jnp
        import numpyro
        import numpyro.distributions as dist

        intercept = numpyro.sample("intercept", dist.ImproperUniform(dist.constraints.real, (), ()))
        effects = numpyro.sample("effects", dist.Normal(0, 2).expand([design.shape[1]]))
        rate = jnp.sqrt(numpyro.sample("rate_squared", dist.Exponential(1)))
        links = numpyro.sample("links", dist.Laplace(0, 1 / rate).expand([len(KINDS)]))
        sd = numpyro.sample("patient_sd", dist.Uniform(0, 100))
        own = numpyro.sample("own", dist.Normal().expand([len(design)]))
        logits = (intercept + jnp.dot(design, effects) + sd * own)[patient] + jnp.dot(neighbours, links)
        numpyro.factor("pseudolikelihood", jnp.dot(counts, status * logits - jnp.logaddexp(0, logits)))
        for index, term in enumerate(posterior.design.terms):
            numpyro.deterministic(f"effect[{term.name}]", effects[index])
        for index, kind in enumerate(KINDS):
            numpyro.deterministic(kind.name, links[index])

    return model


def cohort_of(patients: int, *, study: Study, likelihood: str) -> Autologistic:
    return Autologistic(
        study.take(np.arange(patients)), ["age"], AutologisticSettings.parse({"likelihood": likelihood})
    )


def speed(seed: int = 1) -> Speeds:
    posterior = Autologistic(
        real_adults(300, complete=True), COVARIATES, AutologisticSettings(likelihood="pseudo")
    )
    names = [parameter.name for parameter in posterior.parameters if not parameter.nuisance]
    ours = time_sampler(posterior, DRAWS, seed=seed)
    nuts = time_nuts(
        numpyro_model(posterior), names, WARMUP, DRAWS, seed, dense_mass=[("intercept", "effects", "links")]
    )
    print_agreement(ours, nuts, names)
    return print_speed(ours, nuts, names)


def scaling() -> float:
    study = FAMILY.designs["clinic"](1600, np.random.default_rng(1))
    print("Pseudolikelihood")
    print_scaling(partial(cohort_of, study=study, likelihood="pseudo"), 160, draws=9)
    print("Exact likelihood")
    return print_scaling(partial(cohort_of, study=study, likelihood="exact"), 160, draws=9)
