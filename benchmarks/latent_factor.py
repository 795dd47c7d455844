"""The latent factor sampler against NumPyro's NUTS, and its cost at ten times the patients."""

from collections.abc import Callable
from typing import Any

import numpy as np

from engine import simulate
from engine.models.latent_factor.posterior import LatentFactor
from engine.models.latent_factor.settings import LatentFactorSettings

from .measuring import Speeds, print_agreement, print_scaling, print_speed, time_nuts, time_sampler

PATIENTS = 199
PIVOT, OTHERS = 2.0, ("ppd", "bop", "missing")
NUTS_WARMUP, NUTS_DRAWS = 400, 700  # the same share of warm-up as our default 300 and 500


def prepare(patients: int) -> LatentFactor:
    study = simulate("latent-factor", patients=patients, design="unrounded")
    return LatentFactor(study, list(study.covariates), LatentFactorSettings())


def numpyro_model(posterior: LatentFactor) -> Callable[[], None]:
    """The default model, written anew from the paper, in the coordinates that the data pin down.

    Those are true CAL in place of mu, and each other outcome's level at a true CAL of `PIVOT`.
    """
    import jax.numpy as jnp
    import numpyro
    from jax.scipy.special import log_ndtr
    from numpyro.distributions import Beta, Gamma, ImproperUniform, Normal, constraints

    data = posterior.data
    patients, _, sites = data.values.shape
    seen, values = ~np.isnan(data.values), np.nan_to_num(data.values)
    degrees = data.adjacency.sum(axis=1)
    eigenvalues = np.linalg.eigvals(data.adjacency / degrees[:, None]).real
    diagonals = {k: np.diag(data.adjacency, k) for k in range(1, 4)}
    names = [parameter.name for parameter in posterior.parameters]

    def normal(*kinds: str) -> Any:
        return jnp.stack([numpyro.sample(name, Normal(0, 10)) for name in names if name.startswith(kinds)])

    def for_each_patient(site: str, family: Any, first: str, second: str) -> Any:
        shapes = [numpyro.sample(name, Gamma(0.1, 0.1)) for name in (first, second)]
        return numpyro.sample(site, family(*shapes).expand([patients]))[:, None]

    def model() -> None:
        mean = (data.covariates @ normal("effect["))[:, None] + data.site_design @ normal("site_effect[")
        base, slopes = normal("intercept[cal]"), normal("loading[")
        levels = numpyro.sample("levels", ImproperUniform(constraints.real, (), (3,)))
        intercepts, loadings = jnp.append(base, levels + slopes * (base - PIVOT)), jnp.append(1.0, slopes)
        numpyro.factor("intercepts", Normal(0, 10).log_prob(intercepts[1:]).sum())
        for name, value in zip(OTHERS, intercepts[1:], strict=True):
            numpyro.deterministic(f"intercept[{name}]", value)
        precision = for_each_patient("field_precision", Gamma, "field_shape", "field_rate")
        rho = for_each_patient("rhos", Beta, "rho_shape[g]", "rho_shape[h]")
        field = numpyro.sample("true_cal", ImproperUniform(constraints.real, (), (patients, sites))) - base
        away = field - mean
        products = sum((away[:, :-k] * away[:, k:]) @ joined for k, joined in diagonals.items())
        form = away**2 @ degrees - 2 * rho[:, 0] * products
        determinant = jnp.log(precision * (1 - rho * eigenvalues)).sum()
        numpyro.factor("car", (determinant - precision[:, 0] @ form) / 2)
        for row, name in enumerate(("cal", "ppd")):
            noise = for_each_patient(
                f"precision_{name}", Gamma, f"noise_shape[{name}]", f"noise_rate[{name}]"
            )
            residuals = values[:, row] - intercepts[row] - loadings[row] * field
            numpyro.factor(name, (seen[:, row] * (jnp.log(noise) - noise * residuals**2)).sum() / 2)
        bleeding = (2 * values[:, 2] - 1) * (intercepts[2] + loadings[2] * field)
        numpyro.factor("bop", (seen[:, 2] * log_ndtr(bleeding)).sum())
        teeth = field.reshape(patients, -1, 6).mean(axis=2)
        numpyro.factor(
            "missing", log_ndtr((2 * data.absent - 1) * (intercepts[3] + loadings[3] * teeth)).sum()
        )

    return model


def speed(seed: int = 1) -> Speeds:
    from numpyro.infer import init_to_value

    posterior = prepare(PATIENTS)
    summaries = ("noise_sd", "field_sd")
    shared = [p.name for p in posterior.parameters if p.name != "rho" and not p.name.startswith(summaries)]
    ours = time_sampler(posterior, posterior.schedule.first_check, posterior.schedule.chains, seed)
    # NUTS gets a head start: our posterior means, and a field at the observed CAL.
    start: dict[str, Any] = {name: ours.draws[name].mean() for name in shared}
    start |= {name: np.ones(PATIENTS) for name in ("field_precision", "precision_cal", "precision_ppd")}
    start["rhos"] = np.full(PATIENTS, 0.95)
    start["true_cal"] = np.nan_to_num(posterior.data.values[:, 0], nan=PIVOT)
    rise = PIVOT - start["intercept[cal]"]
    start["levels"] = np.array([start.pop(f"intercept[{j}]") + rise * start[f"loading[{j}]"] for j in OTHERS])
    means = tuple(name for name in start if "effect[" in name or "intercept[" in name)
    options = {"init_strategy": init_to_value(values=start), "dense_mass": [means], "max_tree_depth": (7, 8)}
    nuts = time_nuts(numpyro_model(posterior), shared, NUTS_WARMUP, NUTS_DRAWS, seed, **options)
    print_agreement(ours, nuts, shared)
    return print_speed(ours, nuts, [name for name in shared if "effect[" in name or "loading[" in name])


def scaling() -> float:
    return print_scaling(prepare, PATIENTS)
