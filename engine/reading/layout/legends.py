"""What a file says of its own codes: "Bleeding (0 = yes, 1 = no)" in a name, or "2 - Filled" in a cell."""

import re
from dataclasses import replace

from ..tables.table import Column
from ..vocabulary.words import plain

_ENTRY = re.compile(r"(?<![\w.])(-?\d+)\s*[=:]\s*([^\W\d].*?)(?=[\s,;/|]+-?\d+\s*[=:]|[\s)\]]*$)")
_REVERSED_ENTRY = re.compile(r"([^\W\d][^=,;/(\[\d]*?)\s*=\s*(-?\d+)")
_CODE_AND_WORDS = re.compile(r"\[?\d+(?:\]\s*|\s*[-–=:.,]\s*)([^\W\d].+)")
_REMARK = re.compile(r"[(\[].*\d.*[)\]]")


def with_legend(column: Column) -> Column:
    """The column with those meanings as its value labels."""
    legend: dict[str, str] = {}
    for remark in _REMARK.findall(f"{column.name[:400]}\n{column.label[:400]}"):
        legend |= dict(_ENTRY.findall(remark)) or {
            code: words for words, code in _REVERSED_ENTRY.findall(remark)
        }
    labels = {text: legend[plain(text)] for text in column.values if plain(text) in legend} if legend else {}
    for text in column.values:
        if len(text) > 3 and (found := _CODE_AND_WORDS.fullmatch(text)):
            labels[text] = found[1]
    for code, text in column.value_labels.items():
        labels[code] = found[1] if (found := _CODE_AND_WORDS.fullmatch(text)) else text
    return column if labels == column.value_labels else replace(column, value_labels=labels)
