"""What a run keeps for its figure and for new patients."""

from collections.abc import Mapping

import numpy as np

from ...arrays import Floats
from ...exams.findings import WORDS
from ..common.saved import pack, unpack
from ..contract import Findings, PatientColumn, Tracked
from .covariance import covariance_at
from .data import Data
from .readings import RANGES
from .sampler import initial_state
from .sandwich import with_design
from .state import Field, State, ToothLoss


def _shared(state: State) -> list[Floats | float]:
    """All that the cohort shares, and nothing of any one patient. The order is part of a stored run."""
    own = [
        (f.mean, f.link, f.coefficients, f.patient_sd, f.covariance.sds, f.shape, f.slopes)
        for f in state.fields
    ]
    return [part for parts in (*own, state.tooth_loss[:3]) for part in parts]


def shared_vector(state: State) -> Floats:
    return pack(_shared(state))


def with_shared(data: Data, state: State, packed: Floats) -> State:
    """The inverse of `shared_vector`: the state's own patients under these parameters."""
    parts = unpack(packed, _shared(state))
    fields = tuple(
        field._replace(
            mean=next(parts),
            link=next(parts).item(),
            coefficients=next(parts),
            patient_sd=next(parts).item(),
            covariance=covariance_at(structure, next(parts)),
            shape=next(parts).item(),
            slopes=next(parts),
        )
        for field, structure in zip(state.fields, data.structures, strict=True)
    )
    loss = ToothLoss(next(parts), next(parts).item(), next(parts).item(), state.tooth_loss.levels)
    return State(state.latents, fields, loss)


def first_fields(data: Data, shared: Floats) -> list[Field]:
    """The first measure's parameters in up to 40 of the draws of `shared_vector`."""
    one = data.take(np.arange(1))
    state = initial_state(one, np.random.default_rng(0))
    return [with_shared(one, state, draw).fields[0] for draw in shared[:: len(shared) // 40 + 1]]


def conclude(data: Data, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]) -> Findings:
    """The extras are `shared`, draws of `shared_vector`, and `variance_MEASURE` (draws, 1 + scales): the
    latent variance of an average site that comes from the patient's level and from each scale.
    """
    columns = {
        f"unevenness_{name}": PatientColumn(
            f"Unevenness of {WORDS[name]}",
            "How much this mouth varies from site to site. A typical mouth has about 1.",
            np.sqrt(values),
        )
        for name, values in zip(data.measures, tracked["unevenness"].mean, strict=True)
        if name in RANGES
    }
    variances = zip(data.measures, tracked["variances"].draws.swapaxes(0, 1), strict=True)
    extras = {"shared": tracked["shared"].draws} | {f"variance_{name}": each for name, each in variances}
    findings = Findings(columns, extras=extras)
    return with_design(findings, data, draws, tracked) if data.survey else findings


def tracked_parameters(data: Data, state: State) -> dict[str, Floats]:
    """What `conclude` needs. A later measure's variances are of what the one before leaves unexplained."""
    variances = []
    for structure, field in zip(data.structures, state.fields, strict=True):
        by_scale = dict.fromkeys((*data.structures[0].scales, "site"), 0.0)
        sizes = structure.patterns.diagonal(axis1=2, axis2=3).mean(axis=(1, 2))
        by_scale.update(zip(structure.scales, field.covariance.sds**2 * sizes, strict=True))
        by_scale["site"] += structure.covariance(0 * structure.typical).diagonal(axis1=1, axis2=2).mean()
        typical = np.average(field.unevenness, weights=data.weights)
        variances.append([field.patient_sd**2, *np.array([*by_scale.values()]) * typical])
    unevenness = np.array([field.unevenness for field in state.fields])
    return {"variances": np.array(variances), "shared": shared_vector(state), "unevenness": unevenness}
