"""Writing to a terminal. Results go to stdout; progress and errors go to stderr."""

import argparse
import json
import re
import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")  # text from a file must not steer the terminal


def show(text: str = "") -> None:
    print(_printable(text, sys.stdout.encoding))


def tell(text: str) -> None:
    print(_printable(text, sys.stderr.encoding), file=sys.stderr, flush=True)


def add_json_argument(parser: argparse.ArgumentParser, default: Any = False) -> None:
    parser.add_argument("--json", action="store_true", default=default, help="print one JSON object")


def show_json(content: Mapping[str, Any]) -> None:
    """Strict JSON: a number that is not finite becomes null."""
    print(json.dumps(json.loads(json.dumps(content), parse_constant=lambda _: None), indent=2))


def show_notes(notes: Iterable[str]) -> None:
    for note in notes:
        show(f"Note: {note}")


def show_table(table: "pd.DataFrame", decimals: int = 3) -> None:
    show(table.to_string(index=False, float_format=f"{{:z.{decimals}f}}".format, na_rep="-"))


def _printable(text: str, encoding: str | None) -> str:
    return _CONTROL.sub("?", text).encode(encoding or "utf-8", "replace").decode(encoding or "utf-8")
