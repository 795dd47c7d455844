"""The multiscale sampler against NumPyro's NUTS, and its cost at ten times the patients."""

from collections.abc import Callable
from typing import Any

import numpy as np

from engine import simulate
from engine.models.multiscale.covariance import ScaleSet
from engine.models.multiscale.geometry import HADAMARD, SITE_ORDER, TOOTH_ORDER
from engine.models.multiscale.posterior import Multiscale
from engine.models.multiscale.readings import latent_range
from engine.models.multiscale.settings import MultiscaleSettings

from .measuring import Speeds, print_agreement, print_scaling, print_speed, time_nuts, time_sampler

PATIENTS, COVARIATES = 30, ("age", "smoker")
NUTS_WARMUP, NUTS_DRAWS = 400, 1200


def prepare(patients: int) -> Multiscale:
    return Multiscale(simulate("multiscale", patients=patients), COVARIATES, MultiscaleSettings())


def numpyro_model(posterior: Multiscale) -> Callable[[], None]:
    """The default model, written anew. NUTS gets the four blocks too."""
    import jax
    import jax.numpy as jnp
    import numpyro
    from jax.scipy.linalg import solve_triangular
    from jax.scipy.special import log_ndtr, ndtr
    from numpyro.distributions import (
        HalfNormal,
        ImproperUniform,
        InverseGamma,
        LogUniform,
        Normal,
        constraints,
    )

    data = posterior.data
    patients, settings = data.patients, data.settings
    slopes, probed = posterior.reported.slopes, posterior.reported.probed

    def normal(name: str, sd: float, *shape: int) -> Any:
        return numpyro.sample(name, Normal(0, sd).expand(shape).to_event(len(shape)))

    def spread(name: str) -> Any:
        return numpyro.sample(name, HalfNormal(settings.spread_prior))

    def latent_values(name: str, readings: Any) -> Any:
        low, high = latent_range(name, readings.T[SITE_ORDER].astype(float))
        free = numpyro.sample(f"z_{name}", ImproperUniform(constraints.real, (), low.shape))
        seen = np.isfinite(low) | np.isfinite(high)
        if name == "bop":
            inside, log_slope = np.where(low == 0, 1, -1) * jax.nn.softplus(free), jax.nn.log_sigmoid(free)
        else:
            low, high = np.where(seen, low, 0), np.where(seen, high, 1)
            inside = low + (high - low) * jax.nn.sigmoid(free)
            log_slope = jax.nn.log_sigmoid(free) + jax.nn.log_sigmoid(-free)
        numpyro.factor(f"jacobian_{name}", (seen * log_slope).sum())
        return jnp.where(seen, inside, free)

    def mean_mouth(name: str, structure: ScaleSet) -> Any:
        root = np.linalg.cholesky(np.linalg.inv(structure.mean_prior))
        return HADAMARD[:, ::2] @ jnp.einsum("bjk,bk->bj", root, normal(f"mean_{name}", 1, *root.shape[:2]))

    def tooth_loss(disease: Any) -> None:
        """Not centred, and with the probit's own noise integrated out."""
        (structure,), sd = data.teeth.structures, settings.coefficient_prior
        sds = jnp.stack([spread(f"loss_sd[{key}]") for key in structure.scales])
        root = jnp.linalg.cholesky(jnp.tensordot(sds**2, structure.patterns, 1) + 1e-8 * np.eye(7))
        probits = jnp.tensordot(HADAMARD, root @ normal("teeth", 1, 4, 7, patients), 1)
        probits += mean_mouth("missing", structure)[:, :, None] + normal("first_missing", sd)
        probits += normal("link[missing]", sd) * disease + normal("local_link[missing]", sd) * data.around
        probits += spread("patient_sd[missing]") * normal("loss_levels", 1, patients)
        numpyro.factor("missing", log_ndtr((2 * data.teeth.readings[0].T[TOOTH_ORDER] - 1) * probits).sum())

    def model() -> None:
        earlier, mouth, whole = jnp.zeros((4, 42, patients)), jnp.zeros((4, 42)), 0.0
        for index, (name, structure) in enumerate(zip(data.measures, data.structures, strict=True)):
            z = latent_values(name, data.readings[index])
            mean = mean_mouth(name, structure)
            first, effects = jnp.split(normal(f"beta_{name}", settings.coefficient_prior, 3), [1])
            link = normal(f"link[{name}]", settings.coefficient_prior) if index else 0.0
            last = normal(f"average_{name}", settings.coefficient_prior) if index else 0.0
            expected = first + data.covariates @ effects + last * earlier.mean(axis=(0, 1))
            sd = spread(f"patient_sd[{name}]")
            if name == "bop":  # its levels are known so poorly that, centred, they would make a funnel
                levels = expected + sd * normal("levels_bop", 1, patients)
            else:
                levels = numpyro.sample(f"levels_{name}", Normal(expected, sd).to_event(1))
            sds = jnp.stack([spread(f"scale_sd[{name},{key}]") for key in structure.scales])
            root = jnp.linalg.cholesky(
                jnp.tensordot(sds**2, structure.patterns, 1) + structure.nugget * np.eye(42)
            )
            uneven = jnp.ones(patients)
            if name != "bop":
                shape = numpyro.sample(f"unevenness_shape[{name}]", LogUniform(2, 20))
                rates = shape * jnp.exp(data.covariates @ normal(f"slopes_{name}", 0.5, 2))
                uneven = numpyro.sample(f"w_{name}", InverseGamma(shape, rates).to_event(1))
            residuals = jnp.tensordot(HADAMARD, z - mean[:, :, None] - link * earlier - levels, 1)
            squares = (solve_triangular(root, residuals, lower=True) ** 2).sum(axis=(0, 1))
            determinant = patients * jnp.log(root.diagonal(axis1=1, axis2=2)).sum()
            numpyro.factor(name, -(squares / uneven + 168 * jnp.log(uneven)).sum() / 2 - determinant)

            whole, unit = effects + (link + last) * whole, z.std() if name == "bop" else 1.0
            for term, effect in zip(COVARIATES, whole * slopes[index] / unit, strict=True):
                numpyro.deterministic(
                    f"effect[{term}]" if name == "cal" else f"effect[{name},{term}]", effect
                )
            mouth = mean + first + link * mouth + last * mouth.mean()
            centre = (mouth * probed[index]).sum()
            typical = 100 * ndtr(centre / unit) if name == "bop" else 4 * jnp.exp(centre / 4) - 2
            numpyro.deterministic(f"intercept[{name}]", typical)
            if not index and data.absent is not None:
                tooth_loss(z.mean(axis=(0, 1)))
            earlier = z

    return model


def speed(seed: int = 1) -> Speeds:
    from numpyro.infer import init_to_value

    posterior = prepare(PATIENTS)
    names = [parameter.name for parameter in posterior.parameters]
    ours = time_sampler(posterior, 1500, 4, seed)
    # NUTS gets a head start: our posterior means, and every latent value in the middle of its range.
    start: dict[str, Any] = {name: ours.draws[name].mean() for name in names}
    start |= {f"z_{name}": np.zeros((4, 42, PATIENTS)) for name in posterior.data.measures}
    options = {"init_strategy": init_to_value(values=start), "max_tree_depth": (7, 8)}
    nuts = time_nuts(numpyro_model(posterior), names, NUTS_WARMUP, NUTS_DRAWS, seed, **options)
    print_agreement(ours, nuts, names)
    print("The main parameters:")
    print_speed(ours, nuts, [each.name for each in posterior.parameters if not each.nuisance])
    print("All parameters:")
    return print_speed(ours, nuts, names)


def scaling() -> float:
    return print_scaling(prepare, 199)
