"""One sentence on whether an effect differs over the mouth."""

import math

from ..words import counted
from .maps import EffectMap
from .outcomes import Outcome
from .places import WHOLE_MOUTH


def pattern_sentence(found: EffectMap, outcome: Outcome) -> str:
    """Plain text."""
    verdict, reach, greatest, least, peak = found.pattern
    regions = found.regions["coefficient"]
    width = outcome.natural(found.regions.at[WHOLE_MOUTH, "upper"] - found.regions.at[WHOLE_MOUTH, "lower"])
    decimals = min(max(-math.floor(math.log10(width)), 2 if outcome.unit == "mm" else 1), 6)

    def size(value: float, sign: str = "+") -> str:
        return f"{outcome.natural(value):{sign}z.{decimals}f}".replace("-", "−")

    if verdict == "differs":
        place = f"{found.places.name(peak)} ({size(found.sites.at[peak, 'coefficient'])} {outcome.unit})"
        place = f"it peaks at {place}" if found.has_peak else f"{place} stands out most"
        if not found.regions["departs"].any():
            return (
                f"It differs over the mouth at single {found.places.nouns}, and in no whole region: {place}."
            )
        turned = found.regions.at[least, "p"] < 0.05 and regions[least] * regions[greatest] < 0
        return (
            f"It differs over the mouth: the difference is greatest at the {greatest} "
            f"({size(regions[greatest])} {outcome.unit}) and {'reversed' if turned else 'smallest'} at the "
            f"{least} ({size(regions[least])} {outcome.unit}), and {place}."
        )
    bound = f"{size(reach, '')} {outcome.unit}"
    if (mapped := found.sites["coefficient"].count()) < len(found.places) / 4:
        return f"Only {counted(mapped, found.places.noun)} could be mapped, too few to speak of the mouth."
    if verdict == "even":
        return (
            f"It is much the same over the mouth: no region is likely to be more than {bound} from the mean."
        )
    return (
        "There are too few patients to say whether it differs over the mouth: no region clearly does, but "
        f"one could be up to {bound} from the mean."
    )
