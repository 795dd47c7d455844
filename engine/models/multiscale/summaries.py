"""What a run keeps for its figure and for new patients."""

from collections.abc import Mapping

import numpy as np

from ...arrays import Floats
from ...exams.findings import WORDS
from ..common.saved import pack, unpack
from ..contract import Findings, PatientColumn, Tracked
from .covariance import ScaleSet, covariance_at
from .data import Data, tooth_structure
from .readings import RANGES
from .sampler import initial_state
from .sandwich import with_design
from .state import Field, State


def _shared(data: Data, state: State) -> list[Floats | float]:
    """All that the cohort shares, and nothing of any one patient. The order is part of a stored run."""
    return [
        part
        for f in (*state.fields, *[state.tooth_loss.field] * (data.absent is not None))
        for part in (f.mean, f.link, f.coefficients, f.patient_sd, f.covariance.sds, f.shape, f.slopes)
    ]


def shared_vector(data: Data, state: State) -> Floats:
    return pack(_shared(data, state))


def with_shared(data: Data, state: State, packed: Floats) -> State:
    """The inverse of `shared_vector`: the state's own patients under these parameters."""
    like = _shared(data, state)
    parts = unpack(packed[: sum(map(np.size, like))], like)

    def read(field: Field, structure: ScaleSet) -> Field:
        return field._replace(
            mean=next(parts),
            link=next(parts).item(),
            coefficients=next(parts),
            patient_sd=next(parts).item(),
            covariance=covariance_at(structure, next(parts)),
            shape=next(parts).item(),
            slopes=next(parts),
        )

    fields, loss = tuple(map(read, state.fields, data.structures)), state.tooth_loss
    if data.absent is not None:
        loss = loss._replace(field=read(loss.field, tooth_structure()))
    return State(state.latents, fields, loss)


def some_states(data: Data, shared: Floats) -> list[State]:
    """For the parameters in up to 40 of the draws of `shared_vector`."""
    one = data.take(np.arange(1))
    state = initial_state(one, np.random.default_rng(0))
    return [with_shared(one, state, draw) for draw in shared[:: len(shared) // 40 + 1]]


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
        by_scale.update(zip(structure.scales, field.covariance.sds**2 * structure.sizes, strict=True))
        by_scale["site"] += structure.covariance(0 * structure.typical).diagonal(axis1=1, axis2=2).mean()
        typical = np.average(field.unevenness, weights=data.weights)
        variances.append([field.patient_sd**2, *np.array([*by_scale.values()]) * typical])
    unevenness = np.array([field.unevenness for field in state.fields])
    return {"variances": np.array(variances), "shared": shared_vector(data, state), "unevenness": unevenness}
