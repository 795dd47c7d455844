"""How the evidence for an effect is graded, in fits and regressions alike."""

import math

ODDS_RATIO, PREVALENCE_RATIO, COUNT_RATIO = RATIOS = ("odds ratio", "prevalence ratio", "ratio of counts")

# The smallest difference worth noting, by unit; without a unit, an effect is on a share. Conventions.
_PROBIT = math.log(1.25) / 1.7  # a probit is about 1.7 log odds
WORTH_NOTING = {
    "mm": 0.25,
    "percentage points": 5.0,
    "": 0.05,
    "surfaces": 1.0,
    "sites": 1.0,
    "teeth": 0.05,  # one in twenty patients
    "log odds": math.log(1.25),
    ODDS_RATIO: math.log(1.25),  # a ratio's is its logarithm
    PREVALENCE_RATIO: math.log(1.1),  # about the same, for a condition that half the patients have
    COUNT_RATIO: math.log(1.1),
    "probit": _PROBIT,
    "probit units": _PROBIT,
}
_EVIDENCE = {  # by whether the interval leaves out zero, and whether all of it is too small to note
    (True, False): "a clear {}",
    (True, True): "a clear {}, but too small to be worth noting",
    (False, True): "probably no difference worth noting",
    (False, False): "too few patients to say",
}


def evidence(lower: float, upper: float, worth_noting: float, noun: str = "link") -> str:
    """For a 95% interval on a scale on which zero is no effect."""
    return _EVIDENCE[bool(lower > 0 or upper < 0), bool(max(-lower, upper) < worth_noting)].format(noun)
