"""The choices of the multiscale model of caries."""

from typing import Any

from ...exams.study import Study
from ..multiscale.settings import coefficient_prior, spread_prior
from ..settings import CariesSettings, DesignSettings, setting


class MultiscaleCariesSettings(CariesSettings, DesignSettings):
    count_lost_teeth: bool = setting(
        True,
        "Count teeth lost to caries",
        "Take every surface of a tooth that was lost to caries as affected, as DMFS does. Otherwise such a "
        "tooth says nothing, like one that is missing for another reason.",
    )
    primary_teeth: bool | None = setting(
        None,
        "Primary teeth",
        "Model primary and permanent teeth in one mouth. Automatic does so if at least one assessed tooth in "
        "a hundred is primary. Otherwise they are left out.",
        later=True,
    )
    coefficient_prior: float = coefficient_prior(5.0)
    spread_prior: float = spread_prior(2.0)

    def offered(self, study: Study) -> dict[str, Any]:
        return {
            key: value
            for key, value in super().offered(study).items()
            if study.primary or key != "primary_teeth"
        }
