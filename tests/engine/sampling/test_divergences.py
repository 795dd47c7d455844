from dataclasses import replace

import numpy as np
import pytest

from engine import simulate
from engine.files import read_arrays, write_arrays
from engine.models import family_named
from engine.numerics import hamiltonian
from engine.sampling.chain import Chain, ChainFiles
from tests.browser.quick import quick_fit


@pytest.fixture
def always_divergent(monkeypatch):
    """Every step is reported so. The draws are as ever."""
    monkeypatch.setattr(hamiltonian, "_DIVERGENCE", -np.inf)


def open_chain(folder, model):
    family = family_named(model)
    posterior = family.prepare(simulate(model, patients=12), ["age"], family.settings())
    posterior.schedule = replace(posterior.schedule, warmup=25)
    return Chain(posterior, ChainFiles(posterior, folder, 0, 1), seed=1)


def test_a_result_has_each_chains_count_after_warm_up_and_a_note(always_divergent):
    result = quick_fit(simulate("autologistic", patients=12), "autologistic", chains=2).result()
    assert result.divergences == (result.draws_per_chain,) * 2  # one step for each draw
    assert sum(note.startswith(f"{sum(result.divergences)} of the sampler's") for note in result.notes) == 1


def test_all_of_the_multiscale_steps_count(always_divergent, tmp_path):
    chain = open_chain(tmp_path, "multiscale")
    while len(chain.draws) < 4:
        chain.step()
    chain.save()
    assert chain.files.divergences() == 4 * (3 + 4 + 2 + 3)  # sds, depth's again, unevenness, and tooth loss


@pytest.mark.parametrize(("model", "expected"), [("multiscale", (0,)), ("mean-regression", ())])
def test_without_divergences_there_is_no_note(model, expected):
    result = quick_fit(simulate("multiscale", patients=30), model).result()
    assert result.divergences == expected
    assert not any("diverged" in note for note in result.notes)


@pytest.mark.parametrize("model", ["autologistic", "multiscale-caries"])
def test_a_checkpoint_goes_on_exactly_with_its_count_or_without_one(model, always_divergent, tmp_path):
    chain = open_chain(tmp_path, model)
    while len(chain.draws) < 3:
        chain.step()
    chain.save()
    before, resumed = chain.files.divergences(), open_chain(tmp_path, model)
    last = {"autologistic": "state.6", "multiscale-caries": "state.1.0.10"}[model]
    arrays = read_arrays(chain.files.checkpoint)
    assert arrays.pop("divergences") == arrays.pop(last) == before > 0
    write_arrays(chain.files.checkpoint, arrays)
    earlier = open_chain(tmp_path, model)
    assert earlier.files.divergences() is None
    assert chain.step().tolist() == resumed.step().tolist() == earlier.step().tolist()
    assert chain.state.divergences == resumed.state.divergences == before + earlier.state.divergences
