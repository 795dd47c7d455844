"""The paper's simulation study (its section 5), and a design for planning a clinical one."""

from functools import partial

from ..experiment import Experiment
from .simulate import PAPER_DESIGNS, PAPER_EFFECTS, simulate_exposure, simulate_paper_design

_QUADRANT = {"region": "upper-right", "missing_unit": "site", "site_effects": False, "rho": "pooled"}
_PAPER_MODELS = {
    "Model 1": ("mean-regression", {}),
    "Model 2": ("latent-factor", {**_QUADRANT, "variances": "pooled", "informative_missing": False}),
    "Model 3": ("latent-factor", {**_QUADRANT, "informative_missing": False}),
    "Model 4": ("latent-factor", {**_QUADRANT, "variances": "pooled"}),
    "Model 5": ("latent-factor", _QUADRANT),
}

EXPERIMENTS = {
    "clinic": Experiment(
        "Full-mouth exams, one yes/no risk factor",
        simulate_exposure,
        patients=60,
        effects={"exposed": 0.2},
        models={
            "Whole-mouth average": ("mean-regression", {}),
            "Disease map, CAL alone": ("latent-factor", {"responses": "cal", "informative_missing": False}),
            "Disease map, all signs": ("latent-factor", {}),
        },
        warmup=100,
        draws=300,
    ),
    **{
        f"design-{design}": Experiment(
            f"Reich and Bandyopadhyay (2010), Design {design}",
            partial(simulate_paper_design, design=design),
            patients=50,
            effects=PAPER_EFFECTS,
            models=_PAPER_MODELS,
            warmup=100,
            draws=200,
            others={"loading[missing]": missing_loading},
        )
        for design, (_, missing_loading, _) in PAPER_DESIGNS.items()
    },
}
