"""Typed settings. The command line and the settings form are both built from these declarations."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal, Self, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_serializer, model_validator

from ..clinical.design import Design, design_of
from ..errors import InputError
from ..exams.dentition import dentition_of
from ..exams.study import Study, Survey

PROBING_ERROR_LIMITS = 0.3, 2.0  # mm


def setting(
    default: Any, label: str, help: str, *, advanced: bool = False, later: bool = False, **limits: Any
) -> Any:
    """Declare a setting: a bool, int, float, `Literal`, or tuple of a `Literal` (choose several).

    `limits` are pydantic's `gt`, `ge` and `le`. The form folds `advanced` settings away. One that came
    `later` than a release of its family stays out of a request while at its default, so that run ids hold.
    """
    extra: dict[str, Any] = {"advanced": advanced, "later": later}
    return Field(default, title=label, description=help, json_schema_extra=extra, **limits)


advanced = partial(setting, advanced=True)  # a setting that the form folds away


def probing_error(measure: Literal["cal", "ppd"], effect: str) -> Any:
    """With the defaults of Grossi and colleagues (1996)."""
    default, word = (0.56, "CAL") if measure == "cal" else (0.44, "depth")
    help = f"The standard deviation of a repeated {word} reading, rounding included. {effect}"
    low, high = PROBING_ERROR_LIMITS
    return setting(default, f"Probing error of {measure.upper()}, mm", help, ge=low, le=high)


def setting_words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(str, value)) or "none"
    return f"{value:g}" if isinstance(value, float) else str(value)


class Settings(BaseModel):
    """The base of every family's settings."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Validate values, which may be text as typed on a command line."""
        for key in values:
            if key not in cls.model_fields:
                known = ", ".join(cls.model_fields)
                raise InputError(f"This model has no setting '{key}'. Its settings are: {known}.")
        try:
            return cls(**{key: cls._tidy(key, value) for key, value in values.items()})
        except ValidationError as error:
            first = error.errors()[0]
            reason = first["msg"].removeprefix("Value error, ").rstrip(".")
            if not first["loc"]:
                raise InputError(f"{reason}.") from None
            raise InputError(
                f"The setting '{first['loc'][0]}' cannot be {first['input']!r}. {reason}."
            ) from None

    @classmethod
    def titled(cls, message: object) -> str:
        """A message for the form, which shows each setting's title where a script has its key."""
        text = str(message)
        for key, declared in cls.model_fields.items():
            text = text.replace(f"setting '{key}'", f"setting “{declared.title}”")
            text = text.replace(f"set {key}=false", f"switch off “{declared.title}”")
        return text

    def offered(self, study: Study) -> dict[str, Any]:
        """The settings that a form shows for this study, and the values that it starts with."""
        return dict(self)

    def survey_in(self, study: Study) -> Survey:
        """The design that the model follows."""
        return Survey()

    @model_serializer(mode="wrap")
    def _as_requested(self, dump: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        unsaid = {
            key
            for key, each in type(self).model_fields.items()
            if isinstance(extra := each.json_schema_extra, dict)
            and extra["later"]
            and getattr(self, key) == each.default
        }
        return {key: value for key, value in dump(self).items() if key not in unsaid}

    @classmethod
    def _tidy(cls, key: str, value: Any) -> Any:
        declared = cls.model_fields[key]
        if get_origin(declared.annotation) is tuple and isinstance(value, str):
            return tuple(part.strip() for part in value.split(",") if part.strip())
        if isinstance(declared.default, str) and type(value) is int:
            return str(value)
        return value


class DesignSettings(Settings):
    """The base for a model that can weight its patients and give design-based intervals."""

    survey: bool = setting(
        False,
        "Follow the survey's design",
        "Weight the patients, so that effects and means describe the population, and let their intervals "
        "allow for the weights, strata and sampling units. The design is chosen on the Data page.",
        later=True,
    )

    def offered(self, study: Study) -> dict[str, Any]:
        others = {key: value for key, value in super().offered(study).items() if key != "survey"}
        return others if study.survey == Survey() else others | {"survey": True}

    def survey_in(self, study: Study) -> Survey:
        return study.survey if self.survey else Survey()

    def design_in(self, study: Study) -> Design | None:
        if self.survey and study.survey == Survey():
            raise InputError(
                "These data have no survey design to follow. Name a column of weights, strata or sampling "
                "units, or set survey=false."
            )
        return design_of(study) if self.survey else None


class CariesSettings(Settings):
    """The base for a model of caries."""

    icdas_cut_off: Literal["as read", "1", "2", "3", "4", "5", "6"] = setting(
        "as read",
        "Least ICDAS score that is decay",
        "1 counts every visible change in enamel, 3 its breakdown, and 5 only cavities into dentine. "
        "'as read' is the cut-off that was chosen when the file was opened.",
        later=True,
    )

    def offered(self, study: Study) -> dict[str, Any]:
        scored = (mouths := dentition_of(study)) and mouths.has_icdas
        return {
            key: value for key, value in super().offered(study).items() if scored or key != "icdas_cut_off"
        }


class MeasuresSettings(Settings):
    """The base for a model of several periodontal measures at once."""

    responses: tuple[Literal["cal", "ppd", "bop"], ...] = setting(
        ("cal", "ppd", "bop"),
        "Measurements",
        "Which of attachment loss, pocket depth and bleeding to use. One that the data lack is left out.",
    )

    @model_validator(mode="after")
    def _has_a_response(self) -> Self:
        if not self.responses:
            raise ValueError("Choose at least one of the measurements cal, ppd and bop")
        return self
