"""The scales at which the cohort's mouths vary."""

from ..charts.variance_scales import scales_chart
from ..widgets.charts import show_figure
from ..widgets.fits import Fit


def show_population(fit: Fit) -> None:
    extras = fit.result.extras
    measures = [layer.measure for layer in fit.result.layers.values() if layer.measure]
    show_figure(
        scales_chart({name: extras[f"variance_{name}"] for name in measures}),
        "scales",
        "At which scales mouths vary",
        "What the risk factors and the average mouth leave unexplained, from the widest scale to the "
        "finest. The more that lies at the top, the more one site says about the rest. Single sites "
        "include probing error.",
    )
