"""Counts and lists in sentences."""

from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    irregular = noun.replace("tooth", "teeth").replace("stratum", "strata")
    plural = f"{noun}s" if irregular == noun else irregular
    return f"{count:,} {noun if count == 1 else plural}"


def joined(words: Sequence[str], joint: str = "and") -> str:
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def listed(names: Sequence[str], most: int = 6) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(f"'{name[:60]}'" for name in names[:most]) + more
