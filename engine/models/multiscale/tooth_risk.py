"""Each tooth's chance of being absent, given the other teeth and the disease in the mouth and around it."""

import numpy as np
from scipy import special

from ...arrays import Floats
from .data import Data
from .geometry import TOOTH_ORDER, fold
from .local_disease import local_disease
from .readings import RANGES, to_latent
from .risk import Logits, logits_of
from .sampler import mouth_average
from .state import State
from .summaries import some_states
from .tooth_loss import loss_regression


def tooth_logits(data: Data, shared: Floats, disease: Floats) -> Logits:
    """`disease` is each mouth's expected average of the first measure's latent values.

    The link to local disease was learnt from what other teeth say of a tooth. Where the tooth itself was
    probed, that is known better, and is put in its place, unless the link says that disease keeps teeth.
    """
    states = some_states(data, shared)
    fields = [state.tooth_loss.field for state in states]
    link, local = np.mean([(each.coefficients[-1], each.link) for each in fields], axis=0)
    shifts = link * disease[:, None] + local * data.around.reshape(TOOTH_ORDER.size, -1).T
    if data.measures[0] not in RANGES:
        return logits_of(data.teeth, fields, shifts)
    mouth = np.empty(data.order.size)
    mouth[data.order] = fold(np.mean([state.fields[0].folded_mean() for state in states], axis=0))
    own = local_disease(to_latent(data.readings[0]) - mouth).own[:, TOOTH_ORDER.ravel()]
    return logits_of(data.teeth, fields, shifts, max(local, 0) * own)


def running_risk(data: Data, state: State) -> Floats:
    """(patients, 28), given the other teeth's latent values: near enough for the view of a running fit."""
    latents, field = state.tooth_loss
    residuals = loss_regression(data, state.tooth_loss, mouth_average(data, state)).residuals(field)
    own = field.covariance.precision.diagonal(axis1=1, axis2=2).mean(axis=0)[:, None]
    means = latents[:, :, : data.patients] - fold(field.covariance.precision @ residuals) / own
    return data.teeth.by_patient(special.ndtr(means * np.sqrt(own)))
