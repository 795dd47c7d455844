"""The coverage of `agreement` on real mouths: `python -m benchmarks.agreement [SAMPLES [SEED]]`.

The simulated examiners of the calibration sample read all NHANES adults. Their bias varies by patient and by
tooth, and their error grows with depth. The truth is each figure in all those readings, and a calibration is
a few patients drawn from them. NHANES has no bleeding, so that is simulated from depth. The least
reach of kappa's and the ICC's intervals was set on NHANES, so the GAAD patients are a second test of it.
"""

import sys

import numpy as np
import pandas as pd

from engine import Study, agreement, read_study
from engine.examiners.comparisons import FIGURES
from engine.numerics.streams import generator
from engine.simulation.calibration_sample import calibration

from .effect_maps import adults
from .measuring import real_data

SIZES = 5, 10, 30


def figures(study: Study) -> pd.DataFrame:
    """A row for each figure of each comparison, with its `value`, `lower` and `upper`."""
    found = agreement(study, "examiner")
    rows: list[tuple[object, ...]] = [
        (
            name,
            row["measure"],
            row["first"] + row["second"],
            row[name],
            row[f"{name}_lower"],
            row[f"{name}_upper"],
        )
        for row in found.pairs.to_dict("records")
        for name in FIGURES
    ]
    rows += [("own error", measure, who, *rest) for who, measure, *rest in found.examiners.to_numpy()]
    table = pd.DataFrame(rows, columns=["figure", "measure", "who", "value", "lower", "upper"])
    return table.set_index(["figure", "measure", "who"])


def coverage(everybody: Study, size: int, samples: int, seed: int) -> pd.Series:
    """An interval that is not given counts as a miss."""
    rng, truth, covered = generator(seed, size), figures(everybody)["value"].dropna(), []
    for _ in range(samples):
        rows = rng.choice(len(everybody), size, replace=False)
        found = figures(everybody.take(rows)).reindex(truth.index)
        covered.append(truth.between(found["lower"], found["upper"]))
    return pd.concat(covered).groupby(["figure", "measure"], sort=False).mean()


def main(samples: int = 400, seed: int = 1) -> None:
    for name, study in (("NHANES", adults()), ("GAAD", read_study(real_data() / "gaad" / "PDdata.csv"))):
        assert study.periodontal is not None
        everybody = calibration(study.periodontal, np.random.default_rng(seed))
        table = pd.DataFrame({size: coverage(everybody, size, samples, seed) for size in SIZES})
        print(f"{name}: coverage of 95% intervals in {samples} calibrations, by their number of patients")
        print(table.unstack("measure").to_string(float_format="{:.1%}".format, na_rep=""), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
