"""What a user can choose."""

from typing import Literal

from ...clinical.design import survey_of
from ...exams.study import Study, Survey
from ..settings import CariesSettings, advanced, setting


class PottsSettings(CariesSettings):
    survey: bool = setting(
        True,
        "Treat the data as a survey",
        "Estimate each area, allow for sampling weights, and model who missed the exam. "
        "Switched off, or with no area and no weight, all examined patients form one group, as in a clinic.",
    )
    area: str = setting(
        "", "Area column", "The column that names each person's area. Blank uses the file's own."
    )
    weight: str = setting("", "Weight column", "The column of sampling weights. Blank uses the file's own.")
    nonresponse: Literal["estimated", "ignorable", "fixed"] = setting(
        "estimated",
        "Link between missing data and what is missing",
        "Whether people who missed the exam, or left a question blank, differ in what went unseen. "
        "'estimated' learns it from the data, which say little. 'ignorable' assumes no difference. "
        "'fixed' assumes the values under the advanced settings.",
    )
    fixed_exam_link: float = advanced(
        1.0,
        "Assumed link for missed exams",
        "With 'fixed': the log odds ratio of missing the exam for a damaged mouth against a sound one, "
        "two standard deviations apart. Above zero, those who stay away have worse teeth.",
        ge=-5,
        le=5,
    )
    fixed_covariate_link: float = advanced(
        0.0,
        "Assumed link for missing covariates",
        "With 'fixed': the log odds ratio of leaving a covariate blank, for a high value against a low one.",
        ge=-5,
        le=5,
    )
    link_sd: float = advanced(
        1.0,
        "Prior sd of the links",
        "With 'estimated': how strong a link is believable beforehand, in log odds. The paper has 5.",
        ge=0.01,
        le=10,
    )
    exam_covariate_links: bool = advanced(
        False,
        "Link missed exams to covariates recorded at the exam",
        "With 'estimated': as in the paper, let such a covariate (sealant, fluorosis) explain who missed the "
        "exam. The data hold no direct evidence on this, and a skewed covariate gives absurd values.",
    )
    imputation: Literal["joint", "chained"] = advanced(
        "joint",
        "How missing covariates are inferred",
        "'joint' weighs each possible value by how well it explains the mouth. 'chained' is the paper's "
        "regression on the mouth's summaries, which can pull effects towards zero.",
    )
    knots: int = advanced(1, "Knots of the weight spline", "More knots let the curve bend more.", ge=0, le=6)
    likelihood: Literal["exact", "noisy-exchange"] = advanced(
        "exact",
        "Likelihood",
        "'noisy-exchange' is the paper's approximation. It is far slower, and is there for comparison.",
    )
    auxiliary_samples: int = advanced(
        20,
        "Auxiliary samples",
        "With 'noisy-exchange': simulated data sets for each step. More are slower and closer to exact.",
        ge=1,
        le=2000,
    )
    prior_sd: float = advanced(
        5.0,
        "Prior sd of coefficients",
        "The paper's tau: how large a population's coefficient is believable beforehand.",
        ge=0.05,
        le=20,
    )
    spread_shape: float = advanced(
        0.001,
        "Prior shape of the variances between areas",
        "The paper's a, of an inverse gamma distribution.",
        ge=1e-6,
        le=100,
    )
    spread_rate: float = advanced(
        0.001,
        "Prior rate of the variances between areas",
        "The paper's b, of an inverse gamma distribution.",
        ge=1e-6,
        le=10,
    )

    def survey_in(self, study: Study) -> Survey:
        """The model has no strata: it takes all areas as exchangeable."""
        return survey_of(study, self.weight or None, "", self.area or None) if self.survey else Survey()


PRESETS: dict[str, dict[str, object]] = {
    "Survey": {},
    "Survey, ignorable nonresponse": {"nonresponse": "ignorable"},
    "Clinic": {"survey": False},
    "The paper's priors and sampler (slow)": {
        "likelihood": "noisy-exchange",
        "imputation": "chained",
        "link_sd": 5.0,
        "exam_covariate_links": True,
    },
}
SETS: dict[str, dict[str, dict[str, object]]] = {
    "Sensitivity to nonresponse": {
        "Estimated from the data": {"nonresponse": "estimated"},
        "Ignorable": {"nonresponse": "ignorable"},
        "Absentees have worse teeth": {"nonresponse": "fixed", "fixed_exam_link": 1.0},
        "Absentees have better teeth": {"nonresponse": "fixed", "fixed_exam_link": -1.0},
    }
}
