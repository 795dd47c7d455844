"""The scales at which the cohort's mouths vary."""

from ..charts.variance_scales import scales_chart
from ..fit import Fit
from ..sheet import sheet


def show_population(fit: Fit) -> None:
    extras, table = fit.result.extras.items(), fit.result.parameters
    variances = {key.removeprefix("variance_"): draws for key, draws in extras if key.startswith("variance_")}
    labels = dict.fromkeys(table["label"][table.index.str.startswith("scale_sd")])
    finest = [] if "A single site" in labels else ["A single place"]
    sheet.figure(
        scales_chart(variances, [*labels, *finest]),
        "scales",
        "At which scales mouths vary",
        "What the risk factors and the average mouth leave unexplained, from the widest scale to the "
        "finest. The more that lies at the top, the more one place says about the rest. The finest scale "
        "includes the examiner's error.",
    )
