"""The nonparametric model's Gaussian reduction against NUTS, its cost by patients, and its recovery.

`python -m benchmarks.nonparametric` runs the last.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from engine.models.common.simulate import ADULT_SDS
from engine.models.designs import simulate
from engine.models.nonparametric import simulate as designs
from engine.models.nonparametric.layout import (
    ACROSS,
    ALONG,
    KNOT_TYPE,
    SITE_REGIONS,
    TOOTH_REGIONS,
    TOOTH_TYPE,
)
from engine.models.nonparametric.posterior import Nonparametric
from engine.models.nonparametric.settings import NonparametricSettings
from engine.mouth.teeth import TOOTH_TYPES
from engine.sampling import diagnostics

from .measuring import Speeds, print_agreement, print_scaling, print_speed, time_nuts, time_sampler


def posterior_for(patients: int, **settings: Any) -> Nonparametric:
    study = simulate("nonparametric", patients=patients, design="unrounded")
    return Nonparametric(study, list(designs.EFFECTS), NonparametricSettings(**settings))


def numpyro_model(posterior: Nonparametric) -> Callable[[], None]:
    """The Gaussian model with informative missingness, and kernels that are not cut off.

    CAL effects, which the data pin down, are centred, and the other latent variables are not. The
    probit's means are sampled as the combinations that the data determine.
    """
    import jax.numpy as jnp
    import numpyro
    from jax.scipy.special import log_ndtr
    from numpyro import distributions as dist

    x, cal, missing = posterior.data.covariates, posterior.prepared.cal, posterior.data.missing
    patients, terms, level = len(x), x.shape[1], np.nanmean(cal)
    vague, everywhere = dist.Normal(0, 10), np.array([1, 1, 1, 1, 0, 0])

    def sample(name: str, distribution: Any, *shape: int) -> Any:
        return numpyro.sample(name, distribution.expand(shape))

    def sd(name: str, count: int) -> Any:
        return sample(f"precision of {name}", dist.Gamma(0.1, 0.1), count) ** -0.5

    def model() -> None:
        effect, on_loss = sample("b", vague, terms), sample("b*", vague, terms)
        links, mean = sample("c", vague, 4), sample("m", vague, 6)
        bandwidth, anisotropy = jnp.exp(sample("kernels", vague, 2, 4))
        noise_sd, field_sd, patient_sd, loss_sd = sd("y", 1), sd("gamma", 4), sd("a", 6), sd("a*", 6)
        free = sample("free m*", dist.ImproperUniform(dist.constraints.real, (), ()), 6)
        loss_mean = free.at[:4].add(-links * level - 2 / 3 * 5 * free[4]).at[4].multiply(5)
        numpyro.factor("m*", vague.log_prob(loss_mean).sum())
        own = numpyro.sample("a", dist.Normal(mean + (x @ effect)[:, None] * everywhere, patient_sd))
        own_loss = loss_mean + loss_sd * sample("a*", dist.Normal(), patients, 6)
        kernel = jnp.exp(-(ALONG**2 + anisotropy[KNOT_TYPE] * ACROSS) / bandwidth[KNOT_TYPE] ** 2)
        field = sample("gamma", dist.Normal(), 2 * patients, len(kernel)) @ (kernel * field_sd[KNOT_TYPE]).T
        true = own @ SITE_REGIONS.T + field.reshape(patients, -1)
        numpyro.sample("y", dist.Normal(true, noise_sd).mask(~np.isnan(cal)), obs=np.nan_to_num(cal))
        line = own_loss @ TOOTH_REGIONS.T + (x @ on_loss)[:, None]
        line += links[TOOTH_TYPE] * true.reshape(patients, -1, 6).mean(axis=2)
        numpyro.factor("missing", log_ndtr(jnp.where(missing, line, -line)).sum())
        values = [
            effect,
            on_loss,
            links,
            bandwidth,
            anisotropy,
            noise_sd,
            field_sd,
            patient_sd,
            mean,
            loss_sd,
        ]
        for parameter, value in zip(posterior.parameters, jnp.concatenate(values), strict=False):
            numpyro.deterministic(parameter.name, value)

    return model


def speed(seed: int = 1) -> Speeds:
    import numpyro

    posterior = posterior_for(60, gaussian=True)
    names = [each.name for each in posterior.parameters if not each.name.startswith("missing_mean")]
    ours = time_sampler(posterior, 2500, seed=seed)
    start = numpyro.infer.init_to_uniform(radius=0.3)
    baseline = time_nuts(numpyro_model(posterior), names, 250, 600, seed, init_strategy=start)
    print_agreement(ours, baseline, names)
    return print_speed(ours, baseline, [each.name for each in posterior.parameters if not each.nuisance])


def scaling() -> float:
    print("Gaussian")
    print_scaling(partial(posterior_for, gaussian=True), 200, draws=4)
    print("Full model")
    return print_scaling(posterior_for, 200, draws=4)


def recovery() -> None:
    """The full model on skewed data. Effects are compared per standard deviation of the population."""
    posterior = posterior_for(200)
    truth = {f"effect[{name}]": size for name, size in designs.EFFECTS.items()}
    truth |= {f"missing_effect[{name}]": size for name, size in designs.MISSING_EFFECTS.items()}
    by_type = {"missing_link": designs.LINKS, "bandwidth": designs.BANDWIDTHS}
    for name, values in {**by_type, "anisotropy": designs.ANISOTROPIES}.items():
        truth |= {f"{name}[{kind}]": value for kind, value in zip(TOOTH_TYPES, values, strict=True)}
    timed = time_sampler(posterior, 250)
    draws = timed.table(list(truth))
    scale = np.array(ADULT_SDS) / [term.scale for term in posterior.prepared.design.terms]
    draws[:, :, : 2 * len(scale)] *= np.tile(scale, 2)
    lower, upper = np.quantile(draws[0], (0.025, 0.975), axis=0)
    true = np.array(list(truth.values()))
    for row in zip(
        truth, true, draws[0].mean(axis=0), lower, upper, diagnostics.ess_bulk(draws), strict=True
    ):
        print("{:26} true {:5.2f}  fitted {:5.2f} ({:5.2f}, {:5.2f})  ESS {:.0f}".format(*row))
    errors = np.abs(draws[0].mean(axis=0) - true) / draws[0].std(axis=0)
    covered = ((lower < true) & (true < upper)).sum()
    print(f"{covered} of {len(true)} covered; at most {errors.max():.1f} sds off; {timed.seconds:.0f} s")


if __name__ == "__main__":
    recovery()
