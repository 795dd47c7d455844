"""The two-neighbour sampler against NumPyro's NUTS on 50 GAAD patients, and its cost as patients grow.

NUTS gets the same help: the field is integrated out on a banded factor, with the jaws side by side,
and it moves on the log precisions, where the posterior's arms run along the axes.

`python -m benchmarks two-neighbour` runs it.
"""

from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.models.contract import Parameter
from engine.models.two_neighbour.grids import class_band, term_shares
from engine.models.two_neighbour.posterior import TwoNeighbour
from engine.models.two_neighbour.settings import TwoNeighbourSettings
from engine.models.two_neighbour.simulate import clinic
from engine.models.two_neighbour.state import State
from engine.reading.understanding import read_study

from .measuring import Speeds, print_agreement, print_scaling, print_speed, real_data, time_nuts, time_sampler

PATIENTS = 50
JAW = 84  # sites


class WithEveryPatient(TwoNeighbour):
    """Reports each patient's z too, so that the slowest of them counts."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        own = [Parameter(f"z{index}[{row}]", "", "") for row in self.rows for index in range(3)]
        self.parameters = [*self.parameters, *own]

    def report(self, state: State) -> Floats:
        return np.concatenate([super().report(state), state.z.ravel()])


def by_jaw(values: Any) -> Any:
    """(patients, 168) as (84, patients, 2)."""
    return values.reshape(-1, 2, JAW).transpose(2, 0, 1)


def eliminate(window: Any, row: Any) -> tuple[Any, Any]:
    """A step of L D L' with half-width 3. `window` is what earlier steps took from the next three rows."""
    a00, a10, a20, a11, a21, a22, r0, r1, r2 = window
    pivot, first, second, third, rest = row[0] - a00, row[1] - a10, row[2] - a20, row[3], row[4] - r0
    m1, m2, m3 = first / pivot, second / pivot, third / pivot
    matrix = a11 + m1 * first, a21 + m1 * second, m1 * third, a22 + m2 * second, m2 * third, m3 * third
    return (*matrix, r1 + m1 * rest, r2 + m2 * rest, m3 * rest), (pivot, rest)


def uniform_within(free: Any, name: str) -> Any:
    """Bend the real line into (-10, 10), leaving the middle straight, and make the result uniform."""
    import numpyro
    from jax.nn import log_sigmoid, softplus

    numpyro.factor(name, (log_sigmoid(10 + free) + log_sigmoid(10 - free)).sum())
    return free - softplus(free - 10) + softplus(-free - 10)


def nuts_model(posterior: TwoNeighbour) -> Any:
    mouths, classes = posterior.data, class_band("A")
    joined = np.stack([mouths.sites & np.roll(mouths.sites, -k, axis=1) for k in range(4)], axis=-1)
    bands = np.stack([-1.0 * (joined & (classes == number)) for number in (1, 2)])  # Q1 and Q2
    bands[..., 0] = -sum(bands[..., k] + np.roll(bands[..., k], k, axis=-1) for k in (1, 2, 3))
    first, second = (np.stack([by_jaw(band[..., k]) for k in range(4)]) for band in bands)
    diagonal = by_jaw(1.0 * (mouths.measured | ~mouths.sites))
    terms = [term_shares("A", teeth) for teeth in mouths.teeth]
    shares = np.array([np.pad(each, (0, 2 * JAW - len(each))) for each in terms])
    is_term = np.arange(2 * JAW) < np.array([len(each) for each in terms])[:, None]

    def model() -> None:
        import jax
        import jax.numpy as jnp
        import numpyro
        from numpyro import distributions

        effects = numpyro.sample("b", distributions.Normal(0, posterior.settings.effect_sd).expand([7]))
        flat = distributions.ImproperUniform(distributions.constraints.real, (), (len(mouths), 3))
        logs = numpyro.sample("log_precisions", flat)
        z0 = uniform_within(logs[:, :1], "z0")
        z = jnp.hstack([z0, uniform_within(logs[:, 1:] - z0, "z1 and z2")])
        variance = 1 / 12 + jnp.exp(-z[:, 0])
        c1, c2 = (jnp.exp(z[:, [0]] + z[:, [number]]) * variance[:, None] for number in (1, 2))
        residuals = (mouths.values - posterior.sampler.design @ effects) * mouths.measured
        band = c1 * first + c2 * second
        rows = (band[0] + diagonal, *band[1:], by_jaw(residuals))
        pivots, solved = jax.lax.scan(eliminate, (jnp.zeros((len(mouths), 2)),) * 9, rows)[1]
        squares = (residuals**2).sum(axis=1) - (solved**2 / pivots).sum(axis=(0, 2))
        determinants = (is_term * jnp.log(c1 * shares + c2 * (1 - shares))).sum() - jnp.log(pivots).sum()
        misfit = (mouths.contrasts * jnp.log(variance) + squares / variance).sum()
        numpyro.factor("y", 0.5 * (determinants - misfit))
        reported = [*effects, jnp.exp(0.5 * jnp.log(variance).mean()), *z[:, 1:].mean(axis=0), *z.ravel()]
        for parameter, value in zip(posterior.parameters, reported, strict=True):
            numpyro.deterministic(parameter.name, value)

    return model


def scaling() -> float:
    settings = TwoNeighbourSettings()
    return print_scaling(
        lambda count: TwoNeighbour(clinic(count, np.random.default_rng(1)), [], settings), 200, 5
    )


def speed(seed: int = 1) -> Speeds:
    study, settings = read_study(real_data() / "gaad" / "PDdata.csv"), TwoNeighbourSettings()
    posterior = WithEveryPatient(study.take(np.arange(PATIENTS)), [], settings)
    names = [parameter.name for parameter in posterior.parameters]
    warmup = posterior.schedule.warmup  # so that both spend a third of their iterations warming up
    ours = time_sampler(posterior, 2 * warmup, chains=4, seed=seed)
    options = {"dense_mass": [("b",)], "max_tree_depth": (7, 10)}
    nuts = time_nuts(nuts_model(posterior), names, warmup, 2 * warmup, seed, **options)
    for title, chosen in {"Site effects": names[:7], "With every patient's z": names}.items():
        print(title)
        print_speed(ours, nuts, chosen)
    print("All that a run reports")
    print_agreement(ours, nuts, names[:10])
    return print_speed(ours, nuts, names[:10])
