"""The parameters that a run reports."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
from scipy import special

from ...arrays import Floats
from ...exams.findings import WORDS
from ..common.covariates import DesignMatrix
from ..contract import Parameter
from .data import Data
from .geometry import SCALES, SITE_ORDER, TOOTH_SCALES, fold
from .readings import RANGES, mm_per_unit, to_mm
from .sandwich import Linearised
from .state import State


class Reported:
    """An effect is the whole of it, including what comes through the measures before.

    It is the latent effect times the slope of the cohort's average reading, so it has the reading's unit.
    """

    def __init__(self, data: Data, design: DesignMatrix) -> None:
        self._data = data
        effects, typical, levels, scales = [], [], [], []
        for index, (name, structure) in enumerate(zip(data.measures, data.structures, strict=True)):
            word, binary = WORDS[name], name not in RANGES
            effects += design.effects(
                "effect",
                f"Risk factors for {word}",
                "the share of bleeding sites" if binary else word,
                "percentage points" if binary else "mm",
                of=None if name == "cal" else name,
            )
            label, unit = ("Share of sites that bleed", "%") if binary else (f"Typical {word}", "mm")
            typical.append(Parameter(f"intercept[{name}]", label, f"An average patient's {word}", unit=unit))
            of_scales = partial(Parameter, group=f"Scales of {word}", nuisance=True)
            levels.append(of_scales(f"patient_sd[{name}]", f"Spread of patients' levels of {word}"))
            if index:
                label = f"{word.capitalize()} with {WORDS[data.measures[index - 1]]} at the same site"
                levels.append(of_scales(f"link[{name}]", label))
            if not binary:
                label = f"How alike patients are in the unevenness of {word}"
                levels.append(of_scales(f"unevenness_shape[{name}]", label))
            scales += [of_scales(f"scale_sd[{name},{key}]", SCALES[key].label) for key in structure.scales]
        if data.settings.informative_missing:
            of_loss = partial(Parameter, group="Tooth loss", nuisance=True)
            label = f"Tooth loss with the patient's {WORDS[data.measures[0]]}"
            levels.append(of_loss("link[missing]", label, unit="probit"))
            label = f"Tooth loss with {WORDS[data.measures[0]]} around the tooth"
            levels.append(of_loss("local_link[missing]", label, unit="probit"))
            levels.append(of_loss("patient_sd[missing]", "Spread of patients' tooth loss"))
            scales += [of_loss(f"loss_sd[{key}]", scale.label) for key, scale in TOOTH_SCALES.items()]
        self.parameters = [*effects, *typical, *levels, *scales]

    @cached_property
    def slopes(self) -> list[float]:
        """For bleeding, it is still to be divided by the sd of all latent values."""
        return [
            float(self._data.average(mm_per_unit(readings)))
            if name in RANGES
            else 100 * np.exp(-(special.ndtri(self._data.average(readings)) ** 2) / 2) / np.sqrt(2 * np.pi)
            for name, readings in zip(self._data.measures, self._data.readings, strict=True)
        ]

    @cached_property
    def probed(self) -> Floats:
        """(measures, 4, positions): each site's share of the readings."""
        counts = self._data.weights @ ~np.isnan(self._data.readings)
        return (counts / counts.sum(axis=1, keepdims=True))[:, SITE_ORDER]

    @cached_property
    def _slope_pulls(self) -> list[Floats]:
        """Each patient's influence on the logarithms of `slopes`."""
        data, pulls = self._data, []
        for name, readings, slope in zip(data.measures, data.readings, self.slopes, strict=True):
            if name in RANGES:
                pulls.append(data.pull(mm_per_unit(readings)) / slope)
            else:
                pulls.append(-100 * special.ndtri(data.average(readings)) * data.pull(readings) / slope)
        return pulls

    def _latent(self, state: State) -> Iterator[tuple[Floats, Floats, float]]:
        """For each measure: the whole effects, an average patient's mouth, and the unit of both."""
        data = self._data
        whole, mouth = np.zeros(data.covariates.shape[1]), np.zeros(SITE_ORDER.shape)
        for name, field, latents in zip(data.measures, state.fields, state.latents, strict=True):
            first, last = field.coefficients[[0, -1]]
            whole = field.coefficients[1 : 1 + len(whole)] + (field.link + last) * whole
            mouth = fold(field.folded_mean()) + first + field.link * mouth + last * mouth.mean()
            if name in RANGES:
                yield whole, mouth, 1.0
            elif data.survey:
                yield whole, mouth, np.sqrt(data.average(self._squares(latents)))
            else:
                yield whole, mouth, latents[:, :, : data.patients].std()

    def _squares(self, latents: Floats) -> Floats:
        values = self._data.by_patient(latents)
        return np.asarray((values - self._data.average(values)) ** 2)

    def linearised(self, state: State) -> Linearised:
        """Of the effects and the typical readings."""
        data, terms = self._data, self._data.covariates.shape[1]
        ends = np.cumsum([len(field.coefficients) + 1 for field in state.fields])
        unknowns = np.split(np.eye(ends[-1]), ends[:-1])
        # The average patient's level and then the whole effects, and their gradient.
        before, gradient = np.zeros(1 + terms), np.zeros((1 + terms, ends[-1]))
        effects, typical = [], []
        for index, (whole, mouth, unit) in enumerate(self._latent(state)):
            field, own, centre = state.fields[index], unknowns[index], np.vdot(mouth, self.probed[index])
            passed_on = (field.link + field.coefficients[-1]) * gradient + np.outer(before, own[-2])
            gradient, before = own[: 1 + terms] + passed_on, np.r_[mouth.mean(), whole]
            stretch: Floats = np.zeros(data.patients)  # each patient's influence on log(unit)
            if data.measures[index] in RANGES:
                rise = mm_per_unit(to_mm(centre))
            else:
                rise = 100 * np.exp(-((centre / unit) ** 2) / 2) / np.sqrt(2 * np.pi) / unit
                stretch = data.pull(self._squares(state.latents[index])) / (2 * unit**2)
            slope, pulls = self.slopes[index] / unit, self._slope_pulls[index] - stretch
            effects.append((slope * gradient[1:], np.outer(pulls, slope * whole)))
            typical.append((rise * gradient[0], rise * (data.covariates @ whole - centre * stretch)))
        gradients, direct = zip(*effects, *typical, strict=True)
        return Linearised(np.vstack(gradients), np.column_stack(direct))

    def values(self, state: State) -> Floats:
        data, effects, typical, levels = self._data, [], [], []
        for index, (whole, mouth, unit) in enumerate(self._latent(state)):
            name, field = data.measures[index], state.fields[index]
            effects.append(whole * self.slopes[index] / unit)
            centre = np.vdot(mouth, self.probed[index])
            typical.append(to_mm(centre) if name in RANGES else 100 * special.ndtr(centre / unit))
            levels += [abs(field.patient_sd), field.link][: 1 + bool(index)]
            levels += [field.shape] * (name in RANGES)
        sds = [np.abs(field.covariance.sds) for field in state.fields]
        if data.settings.informative_missing:
            loss = state.tooth_loss.field
            levels += [loss.coefficients[-1], loss.link, abs(loss.patient_sd)]
            sds.append(np.abs(loss.covariance.sds))
        return np.concatenate([*effects, typical, levels, *sds])
