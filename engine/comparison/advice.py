"""A comparison in plain words: which fit to use for what, by how much it leads, and how sure that is."""

from collections.abc import Sequence

from ..exams.findings import WORDS
from ..words import counted, joined
from .candidates import Candidates
from .held_out_scores import HeldOutScores
from .naive import RULES


def advise(candidates: Candidates, held_out: HeldOutScores) -> dict[str, str]:
    """Sentences under the purpose that they serve."""
    places = "surfaces" if candidates.exam == "caries" else "sites"
    advice = {
        f"For maps of single {places}": _for_maps(candidates, held_out),
        "For risk factors": _for_effects(candidates, held_out.ranking),
    }
    return {purpose: text for purpose, text in advice.items() if text}


def _for_maps(candidates: Candidates, held_out: HeldOutScores) -> str:
    best, *others = held_out.ranking
    if held_out.patient_count < 2:
        return "One patient is too few to tell the fits apart."
    tied = [key for key in others if not held_out.clearly_worse(key)]
    names = joined([_named(candidates, key) for key in (best, *tied)], "or")
    close = (
        ": the test cannot tell them apart" if tied else "" if others else ", the only one that draws them"
    )
    sentences = [f"Use {names}{close}.", *_lead(candidates, held_out, bool(others and not tied))]
    if rules := [key for key in held_out.scores if key in RULES and not held_out.clearly_worse(key)]:
        words = joined([RULES[key].lower() for key in rules], "or")
        sentences.append(f"No fit clearly beats {words}, which takes no model.")
    return " ".join(sentences)


def _lead(candidates: Candidates, held_out: HeldOutScores, outright: bool) -> list[str]:
    """Over the rival with the smallest error. The ranking is by log score, so this lead can be negative."""
    table, (best, *others) = held_out.table, held_out.ranking
    score, unit, digits = ("rmse", " mm", 2) if "rmse" in table else ("brier", "", 3)
    rival = str(table.loc[others or table.index[1:], score].idxmin())
    gap, se = table.loc[rival, [f"{score}_difference", f"{score}_difference_se"]]
    reach = held_out.reach * se
    digits += min(abs(gap), reach) < 10.0**-digits

    def written(value: float) -> str:
        return f"{value:z.{digits}f}".replace("-", "−")

    first, subject = candidates.labels[best], WORDS.get(held_out.measure, "caries")
    own = written(table.at[best, score])
    error = f"is typically {own} mm off (root mean square error)" if unit else f"has a Brier score of {own}"
    whose = f"its nearest rival, {_named(candidates, rival)}" if others else RULES[rival].lower()
    size = (
        f"On {counted(len(held_out.patients), 'hidden reading')} of {subject} in "
        f"{counted(held_out.patient_count, 'patient')}, {first} {error}. "
        f"That is {written(abs(gap))}{unit} {'better' if gap >= 0 else 'worse'} than {whose}, "
        f"with a 95% interval of {written(abs(gap) - reach)} to {written(abs(gap) + reach)}{unit}."
    )
    if gap > reach:
        sure = "The lead is more than chance would explain."
        if others and not outright:
            sure = "That gap is beyond chance, but there is a tie once each fit's uncertainty is scored too."
    elif outright:
        sure = (
            f"{first} clearly comes first all the same, because the ranking also scores how well a fit "
            "knows its own uncertainty."
        )
    elif -gap > reach:
        sure = "That gap is more than chance would explain; the ranking also scores each fit's uncertainty."
    else:
        sure = "A gap of that size may be chance."
    return [size, sure]


def _for_effects(candidates: Candidates, ranking: Sequence[str]) -> str:
    requests = {key: run.request for key, run in candidates.runs.items() if run.request.covariates}
    if not requests:
        return ""
    if len(requests) == 1:
        return f"Use {_named(candidates, next(iter(requests)))}, the only one that estimates their effects."
    if len({(frozenset(each.covariates), frozenset(each.categories)) for each in requests.values()}) > 1:
        sentences = [
            "These fits adjust for different risk factors, so they answer different questions. Choose by "
            "your question, not by this test."
        ]
    else:
        sentences = ["The test does not judge effects, so report the model that you chose beforehand."]
        if scored := [_named(candidates, key) for key in ranking if key in requests]:
            sentences.append(
                f"Failing that, use {scored[0]}, which predicts best of those that estimate them."
            )
            if unscored := [_named(candidates, key) for key in requests if key not in ranking]:
                sentences.append(f"Check it against {joined(unscored)}, for which there is no map to test.")
    if count := sum(each.clear for each in candidates.disagreements):
        sentences.append(
            f"The fits disagree on the direction of {counted(count, 'effect')}; report that too."
        )
    else:
        sentences.append("Where one fit finds a clear link, no other points the opposite way.")
    return " ".join(sentences)


def _named(candidates: Candidates, key: str) -> str:
    return f"{candidates.labels[key]} (“{candidates.runs[key].name}”)"
