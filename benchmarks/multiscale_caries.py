"""The multiscale model of caries against NUTS, and on NHANES: `python -m benchmarks.multiscale_caries`.

Run as a script, it fits ages 20 to 24 beside `autologistic`, then ages 20 to 34, then pure noise.
With `children`, it does so for ages 2 to 11, and scores another cycle with the children's reference.
"""

import sys
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from engine import Store, fit, keep_patients, read_study, score, simulate
from engine.exams import SurfaceState, exam_of
from engine.models.multiscale.geometry import HADAMARD
from engine.models.multiscale_caries.posterior import MultiscaleCaries
from engine.models.multiscale_caries.settings import MultiscaleCariesSettings
from engine.numerics.streams import generator
from engine.sampling.in_memory import sample

from .held_out_scores import nhanes_aged
from .measuring import Speeds, print_agreement, print_scaling, print_speed, real_data, time_nuts, time_sampler
from .watching import watch

PATIENTS, NOISE_COLUMNS, NOISE_FITS = 20, 15, 4


def prepare(patients: int) -> MultiscaleCaries:
    return MultiscaleCaries(
        simulate("multiscale-caries", patients=patients), ["age"], MultiscaleCariesSettings()
    )


def numpyro_model(posterior: MultiscaleCaries) -> Callable[[], None]:
    """Written anew: non-centred, with the nugget integrated out and the scales in four blocks."""
    import jax.numpy as jnp
    import numpyro
    from jax.scipy.special import log_ndtr, ndtr
    from numpyro.distributions import HalfNormal, Normal

    data, settings, structure = posterior.data, posterior.settings, posterior.layout.structure
    signs = np.nan_to_num(2 * data.readings[0].T[data.order] - 1)
    mean_root = np.linalg.cholesky(np.linalg.inv(structure.mean_prior))

    def normal(name: str, *shape: int) -> Any:
        return numpyro.sample(name, Normal().expand(shape).to_event(len(shape)))

    def model() -> None:
        spread = HalfNormal(settings.spread_prior)
        sds = jnp.stack([numpyro.sample(f"scale_sd[{key}]", spread) for key in structure.scales])
        sd, (first, effect) = (
            numpyro.sample("patient_sd", spread),
            settings.coefficient_prior * normal("beta", 2),
        )
        mean = HADAMARD[:, ::2] @ jnp.einsum("bjk,bk->bj", mean_root, normal("mean", 2, 32))
        lines = mean[:, :, None] + first + effect * data.covariates[:, 0]
        # Half of the nugget stays in the field, which keeps its covariance regular.
        covariance = jnp.tensordot(sds**2, structure.patterns, 1) + np.eye(32) / 2
        field = jnp.tensordot(HADAMARD, jnp.linalg.cholesky(covariance) @ normal("field", *signs.shape), 1)
        latents = lines + field + sd * normal("levels", data.patients)
        numpyro.factor("caries", (np.abs(signs) * log_ndtr(signs * latents * np.sqrt(2))).sum())
        total = jnp.sqrt(sd**2 + covariance.diagonal(axis1=1, axis2=2).mean(axis=0) + 0.5)[:, None]
        numpyro.deterministic("intercept", ndtr(lines / total).sum() / data.patients)
        density = jnp.exp(Normal(0, total).log_prob(lines))
        numpyro.deterministic("effect[age]", effect * density.sum() / data.patients)

    return model


def speed(seed: int = 1) -> Speeds:
    posterior = prepare(PATIENTS)
    names = [parameter.name for parameter in posterior.parameters]
    ours = time_sampler(posterior, 3000, 2, seed)
    nuts = time_nuts(numpyro_model(posterior), names, 400, 1000, seed, max_tree_depth=7)
    print_agreement(ours, nuts, names)
    return print_speed(ours, nuts, names)


def scaling() -> float:
    return print_scaling(prepare, 199)


def real_fits(*requests: tuple[str, str]) -> None:
    with tempfile.TemporaryDirectory() as home:
        for model, ages in requests:
            fit(simulate(model, patients=40), model, chains=1, draws=20, store=Store(home)).wait()  # compiles
            run = fit(nhanes_aged(ages), model, covariates=["RIDAGEYR", "RIAGENDR"], store=Store(home))
            print(f"{model}, ages {ages}: {watch(run)}", flush=True)


def noise(ages: str = "20..24", beside: Sequence[str] = ()) -> None:
    study, found = nhanes_aged(ages), 0
    for seed in range(NOISE_FITS):
        columns = pd.DataFrame(generator(seed).standard_normal((len(study), NOISE_COLUMNS))).add_prefix("x")
        columns = columns.join(study.covariates[list(beside)])
        posterior = MultiscaleCaries(
            replace(study, covariates=columns), list(columns), MultiscaleCariesSettings()
        )
        lower, upper = np.quantile(sample(posterior, 800)[0, :, :NOISE_COLUMNS], (0.025, 0.975), axis=0)
        found += (lower * upper > 0).sum()
    print(f"Of {NOISE_COLUMNS * NOISE_FITS} noise covariates at ages {ages}, {found} are clear", flush=True)


def reference_on_another_cycle() -> None:
    files = [real_data() / "nhanes" / f"{name}_H.csv.xz" for name in ("OHXDEN", "DEMO")]
    scores = score("reference", keep_patients(read_study(files), ["RIDAGEYR=2..17", "teeth>=1"]))
    surfaces, risk = exam_of(scores.study, "caries").surfaces, scores.map("risk").mean
    seen = (surfaces != SurfaceState.UNKNOWN) & ~np.isnan(risk)
    table = pd.DataFrame({"risk": risk[seen], "affected": surfaces[seen] != SurfaceState.SOUND})
    print(f"{len(scores.study):,} children of 2013-2014")
    print(table.groupby(pd.cut(table["risk"], (0, 0.01, 0.05, 0.2, 0.5, 0.8, 1))).mean().round(4))


if __name__ == "__main__":
    if sys.argv[1:] == ["children"]:
        real_fits(*(("multiscale-caries", ages) for ages in ("2..5", "6..11", "2..11")))
        noise("2..5")
        noise("6..11", ["RIDAGEYR"])
        reference_on_another_cycle()
    else:
        real_fits(
            ("multiscale-caries", "20..24"), ("autologistic", "20..24"), ("multiscale-caries", "20..34")
        )
        noise()
