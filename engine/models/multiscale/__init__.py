"""Mouths that vary at several scales at once, from the patient's level down to the single site."""

from ..contract import Family
from ..deferred import deferred, deferred_designs
from .settings import MultiscaleSettings

FAMILY = Family(
    name="multiscale",
    title="Site-by-site map",
    question=(
        "What are the true attachment loss and pocket depth at every site, single deep lesions included, "
        "and which risk factors go with them? It predicts real mouths best."
    ),
    citation=(
        "Mouthmap's own model, with the probing errors of Grossi SG et al. (1996). "
        "Journal of Periodontal Research 31:330."
    ),
    version=3,
    exam="periodontal",
    settings=MultiscaleSettings,
    prepare=deferred(__name__, "posterior", "Multiscale"),
    methods=deferred(__name__, "methods", "describe"),
    designs=deferred_designs(__name__, "clinic"),
    uses_survey=True,
    map_alone=deferred(__name__, "posterior", "map_patients"),
    population=deferred(__name__, "population", "MultiscalePopulation"),
)
