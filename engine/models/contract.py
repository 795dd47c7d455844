"""What a model family provides. The driver, store, command line and pages know nothing else of it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, Literal, NamedTuple, Protocol, TypeVar

from numpy.random import Generator

from ..arrays import Array, Bools, Floats, Ints
from ..errors import InputError
from ..exams.findings import Caries, Periodontal
from ..exams.study import Study, exam_of
from .experiment import Experiment
from .settings import Settings

State = TypeVar("State")
NEEDS_SURFACES = (
    "It needs findings by surface, and these exams have one for each tooth. The tables, regression and "
    "maps by group need no surfaces."
)


@dataclass(frozen=True)
class Parameter:
    """A scalar that a run reports with all its draws."""

    name: str  # as in `effect[Age]`; part of the public interface
    label: str  # in a clinician's words
    group: str  # a heading that parameters on one scale share, such as "Risk factors"
    nuisance: bool = False  # listed apart; see `Schedule.judges_nuisance`
    unit: str = ""  # "mm", "log odds", ...
    # For a covariate's effect: what it acts on ("attachment loss"), a natural step of the covariate
    # ("Age, per 10"), and the factor that turns the reported value into the effect of that step.
    outcome: str = ""
    contrast: str = ""
    contrast_factor: float = 1.0


@dataclass(frozen=True)
class Layer:
    """A map of the mouth, drawn from the tracked quantity that has the same key.

    Its shape is (patients, 168) on sites, (patients, 28) on a periodontal exam's teeth,
    (patients, 32) on a caries exam's teeth, and (patients, 32, 5) on surfaces. A fit with primary teeth has
    52 for 32. NaN leaves a place blank.
    """

    key: str
    label: str
    help: str
    on: Literal["site", "tooth", "surface"]
    scale: Literal["mm", "probability", "latent"]  # a layer in mm also gets threshold probabilities
    measure: str | None = None  # the observed measure that it is the fit of: "cal", "ppd" or "bop"


@dataclass(frozen=True)
class Schedule:
    """How long a chain runs. All counts are draws per chain."""

    warmup: int = 500
    first_check: int = 500  # when convergence is first judged
    cap: int = 10_000
    steps_per_draw: int = 1
    track_every: int = 2  # draws between calls of `Posterior.track`
    chains: int = 4
    judges_nuisance: bool = False  # whether nuisance parameters count in the verdict, at a lower bar


class Tracked(NamedTuple):
    """A tracked quantity over all chains."""

    mean: Floats
    sd: Floats
    draws: Floats  # the thinned set, draws on the first axis; empty for a layer or a very large array


@dataclass(frozen=True)
class PatientColumn:
    """One number for each fitted patient, by which patients can be ranked."""

    label: str
    help: str
    values: Floats


@dataclass(frozen=True)
class Criterion:
    """A measure of fit. Two runs' values are comparable only on the same data and `scope`."""

    label: str
    help: str
    value: float
    scope: str = ""  # what was scored, such as "CAL, PPD, missing teeth"


@dataclass(frozen=True)
class Check:
    """A predictive check: a summary in one or more panels, each with a value for every label."""

    title: str
    axis: str  # what the labels are
    quantity: str  # what the values are; one that starts with "Share" is from 0 to 1
    labels: Sequence[str]
    panels: Sequence[str] = ("",)
    replicates: int = 0
    # (4, panels, labels): observed, then the replicates' mean and their 95% range. NaN without data.
    values: Floats | None = None


@dataclass(frozen=True)
class Findings:
    """What a family concludes from a finished run, beyond its parameters and layers."""

    columns: Mapping[str, PatientColumn] = field(default_factory=dict)
    criteria: Mapping[str, Criterion] = field(default_factory=dict)
    # Numeric arrays for the family's own figures. A weighted fit with design-based intervals has the
    # patients' "survey_weights" and the intervals' "survey_df", by which pages know it.
    extras: Mapping[str, Array] = field(default_factory=dict)
    notes: Sequence[str] = ()
    # By parameter: how many times wider its interval must be, for a design or for how much patients differ.
    widening: Mapping[str, float] = field(default_factory=dict)
    # Layers that are worked out at the end, in place of what was tracked: `mean`, `sd`, `lower` and `upper`.
    maps: Mapping[str, Mapping[str, Floats]] = field(default_factory=dict)


class Latent(NamedTuple):
    """A normal value behind a reading: the reading is y if it lies between `cut(y - ½)` and `cut(y + ½)`."""

    mean: Floats
    sd: Floats
    cut: Callable[[Floats], Floats]


class Prediction(NamedTuple):
    """The distribution of an observation at every place, seen or hidden, given one state.

    Its measure is "cal", "ppd" or "bop", shape (patients, 168), or "caries", shaped as a `Layer`:
    whether a surface is decayed or filled. NaN stands where the model makes no prediction.
    """

    mean: Floats  # for a yes/no measure, its probability
    sd: Floats | None = None  # rounding error included; None for yes/no
    latent: Latent | None = None  # the model's own chance of each reading; without it, a reading is normal

    def at(self, places: Ints) -> "Prediction":
        """At these indices into the flattened arrays."""
        own = self.latent
        return Prediction(
            self.mean.flat[places],
            None if self.sd is None else self.sd.flat[places],
            own and Latent(own.mean.flat[places], own.sd.flat[places], own.cut),
        )


class SavedFit(NamedTuple):
    """What is left of a finished run for mapping new patients."""

    draws: Mapping[str, Floats]  # each parameter's, shape (chains, draws)
    extras: Mapping[str, Array]  # as in `Findings`


class Population(Protocol):
    """How a fitted cohort's mouths vary: a dataclass of JSON values that holds no patient."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def measure(self) -> str: ...

    def draw(self, patients: int, rng: Generator) -> tuple[Floats, Bools]:
        """Latent values, (patients, 168), on the scale where effects add; and lost teeth, (patients, 28)."""

    def exam(self, latents: Floats, lost: Bools) -> Periodontal: ...

    def to_mm(self, latents: Floats) -> Floats: ...

    def mm_per_unit(self, mm: Floats) -> Floats:
        """The slope of `to_mm` where it has this value."""

    def shift(self, effect: float, mean: float) -> float:
        """What to add to latent values to move their `mean` by `effect` mm. May raise `InputError`."""


class Posterior(ABC, Generic[State]):
    """A family's model of one study: the prepared arrays, and a Markov chain over them.

    A state is a named tuple of arrays, numbers and further such tuples. It holds everything that
    changes, tuning included, so that a checkpoint of it and the generator resumes a chain exactly.
    That of a Hamiltonian sampler has `divergences`: how many of its steps have diverged since warm-up.
    """

    rows: Ints  # the study's patients that are fitted, in the order of every patient axis
    parameters: Sequence[Parameter]  # the most important first: a running fit shows their traces
    layers: Sequence[Layer] = ()
    notes: Sequence[str] = ()
    schedule: Schedule = Schedule()

    @abstractmethod
    def initial_state(self, rng: Generator) -> State:
        """A starting point that differs from chain to chain."""

    def sweep(self, state: State, rng: Generator, tune: bool) -> State:
        """The next state; the old one may be overwritten. Proposals adapt only if `tune`."""
        raise NotImplementedError

    def advance(self, state: State, rng: Generator, steps: int, tune: bool) -> State:
        """After `steps` sweeps. Raises `SamplingError` with the reason if the chain cannot go on."""
        for _ in range(steps):
            state = self.sweep(state, rng, tune)
        return state

    @abstractmethod
    def report(self, state: State) -> Floats:
        """The values of `parameters`, in their order."""

    @abstractmethod
    def track(self, state: State, rng: Generator) -> Mapping[str, Array]:
        """Every layer, and any other array that `conclude` needs. Kept as moments and a thinned set.

        A family with a true likelihood for each patient tracks it as "log_likelihood", shape (patients,).
        """

    @abstractmethod
    def conclude(self, draws: Mapping[str, Floats], tracked: Mapping[str, Tracked]) -> Findings:
        """Findings from each parameter's draws, shape (chains, draws), and the tracked quantities."""

    def predict(self, state: State) -> Mapping[str, Prediction]:
        """For each measure that is modelled place by place, what the state expects an examiner to record."""
        return {}

    def replicate(self, state: State, rng: Generator) -> Periodontal | Caries | None:
        """The fitted patients' exams as they might have been, for checks of the model against the data.

        It holds the modelled measures at the places that were examined. Teeth go missing anew only
        where the model explains tooth loss. None if the model says nothing of single places.
        """
        return None

    def map_others(self, study: Study, saved: SavedFit, rng: Generator) -> Iterator[Mapping[str, Array]]:
        """A few hundred draws of every layer for all of another study's patients, in about a second.

        What the cohort shares comes from its `saved` fit, and only what is a patient's own is sampled.
        Places that were not examined are filled in. A model that predicts them well enough for a patient's
        class to rest on adds "reading_cal" and "reading_ppd": what an examiner might record at each site.
        """
        raise InputError("This model draws no maps, so it cannot map new patients.")

    def population(self, saved: SavedFit) -> Population:
        """In a family that has a `population`."""
        raise InputError("This model cannot simulate mouths like those that it fitted.")


@dataclass(frozen=True)
class Family:
    """A model as users choose it."""

    name: str
    title: str
    question: str  # what it answers, in a clinician's words
    citation: str
    version: int  # raise it whenever the same request would give other draws; it is in the run's id
    exam: Literal["periodontal", "caries"]
    settings: type[Settings]
    # (study, covariate names, settings) -> posterior. Raises `InputError`. Pages call it to check a
    # request, so it is quick and compiles nothing.
    prepare: Callable[[Study, Sequence[str], Any], Posterior[Any]]
    # Named ways to simulate a study: (patients, generator) -> study. The first is the default.
    designs: Mapping[str, Callable[[int, Generator], Study]]
    # Name -> settings. The Model page opens on the one named "Recommended" or, without it, on the defaults.
    presets: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # Variants that one action fits side by side: the set's name -> each variant's name -> settings.
    sets: Mapping[str, Mapping[str, Mapping[str, Any]]] = field(default_factory=dict)
    no_covariates: str | None = None  # why it cannot estimate patient covariates, if it cannot
    effect_scale: str = "per standard deviation of the factor"  # what a reported effect is for
    refit_settings: Mapping[str, Any] = field(default_factory=dict)  # forced in the test on hidden values
    needs_any: Sequence[str] = ()  # periodontal measures, of which the study must have one
    # The oldest `version` whose saved draws and extras mean what they do now, and so can map new patients.
    scores_since: int = 1
    experiments: Mapping[str, Experiment] = field(default_factory=dict)  # designs for simulation studies
    # (settings, the names of a run's parameters) -> the model and its priors, for a paper's methods section.
    methods: Callable[[Any, Sequence[str]], str] | None = None
    uses_survey: bool = False  # whether its fits can follow a survey's design, by the setting "survey"
    primary_teeth: bool = False  # whether a model of caries can take them
    # To be a reference, it maps new patients as `map_others` does, but without the cohort:
    # (study, standardised covariates, settings, draws of the extra "shared", generator) -> draws of layers.
    map_alone: Callable[[Study, Floats, Any, Floats, Generator], Iterator[Mapping[str, Array]]] | None = None
    population: Callable[..., Population] | None = None  # to plan studies: its fields -> a `Population`

    def lacks(self, study: Study) -> str | None:
        """What the study lacks for this family, or None if it suits."""
        exam = exam_of(study, self.exam)
        if exam is None or not exam.measured_teeth.any():
            if self.exam == "caries" and study.caries_codes and study.caries_codes.by_tooth is not None:
                return NEEDS_SURFACES
            return f"It needs a {self.exam} exam, and these data have none."
        if self.exam == "caries" and not self.primary_teeth and not exam.measured_teeth[:, :32].any():
            return "It keeps to permanent teeth, and only primary teeth were assessed."
        if self.needs_any and not set(self.needs_any) & set(exam.measures):
            return f"It needs {' or '.join(name.upper() for name in self.needs_any)} measurements."
        return None
