"""However habits are combined, the cohort comes back: at once, or after answers that are on offer."""

import numpy as np
import pytest

from tests.engine.reading import habits
from tests.engine.reading.answering import answers_leading_to


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.long] * (seed >= 8)) for seed in range(120)]
)
def test_the_cohort_comes_back(seed):
    written = (habits.probings if seed % 4 else habits.caries)(np.random.default_rng(seed))
    print(written.habits)
    answers_leading_to(written.is_right, written.files, written.answers)
