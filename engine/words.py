"""Counts and lists in sentences, and names that differ only in how they were typed."""

from collections.abc import Mapping, Sequence


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def plural(noun: str) -> str:
    irregular = noun.replace("tooth", "teeth").replace("stratum", "strata")
    return f"{noun}s" if irregular == noun else irregular


def joined(words: Sequence[str], joint: str = "and") -> str:
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def listed(names: Sequence[str], most: int = 6) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(f"'{name[:60]}'" for name in names[:most]) + more


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves "mean CAL" its other capitals. "dmft" gets none."""
    return text if text.startswith(("dmft ", "dmfs ", "dft ", "dfs ")) else text[:1].upper() + text[1:]


def folded(name: str) -> str:
    return " ".join(name.casefold().split())


def one_spelling(counts: Mapping[str, int]) -> dict[str, str]:
    """For each name, the commonest that differs from it only by letter case and spaces."""
    usual = {folded(name): name for name in sorted(counts, key=counts.__getitem__)} | {"": ""}
    return {name: usual[folded(name)] for name in counts}
