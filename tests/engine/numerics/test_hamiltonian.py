import numpy as np
import pytest

from engine.numerics import generator
from engine.numerics.hamiltonian import StepSize, hamiltonian_step


def steps(sd, wall=np.inf):
    """On a normal density with this sd, by a sampler that takes it to be 1."""

    def evaluate(x):
        return (-x @ x / (2 * sd**2) if abs(x[0]) < wall else -np.inf), -x / sd**2, None

    rng, start = generator(1), np.zeros(1)
    return [hamiltonian_step(start, evaluate, np.eye(1), StepSize(), rng) for _ in range(50)]


def test_steps_that_suit_the_density_do_not_diverge():
    assert not any(info.divergent for *_, info in steps(1.0))


@pytest.mark.parametrize(("sd", "wall"), [(0.01, np.inf), (1.0, 1e-9)], ids=["energy", "not finite"])
def test_a_divergent_step_is_reported_and_rejected(sd, wall):
    for position, _, info in steps(sd, wall):
        assert info.divergent and info.acceptance == 0 and position[0] == 0


def test_a_poor_step_is_not_yet_a_divergence():
    infos = [info for *_, info in steps(0.19)]
    assert min(info.acceptance for info in infos) < 0.01
    assert sum(info.divergent for info in infos) < sum(info.acceptance < 0.01 for info in infos)
