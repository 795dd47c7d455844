"""A file on stdin, its tables as JSON on stdout. Arguments: the format, then the fields of `Limits`."""

import json
import sys
from importlib import import_module
from typing import Any

from .sheets import Found, Limits, Refusal, TooLarge

_MODULES = {"workbook": "workbook", "r": "r_data", "json": "json_records", "markup": "markup"}


def main() -> None:
    kind = sys.argv[1]
    found = Found(kind, Limits(*map(int, sys.argv[2:])))
    result: dict[str, Any]
    try:
        module = import_module(f".{_MODULES.get(kind, 'statistical')}", __package__)
        module.decode(sys.stdin.buffer.read(), found)
        result = {"sheets": found.sheets, "notes": found.notes}
    except TooLarge as error:
        result = {"shape": error.args}
    except Refusal as error:
        result = {"refusal": str(error)}
    except MemoryError:
        result = {"out_of_memory": True}
    except ImportError as error:
        result = {"refusal": f"needs a library that cannot be loaded ({error}). Install Mouthmap again."}
    except Exception as error:
        result = {"error": str(error)[:200] or type(error).__name__}
    sys.stdout.write(json.dumps(result))


if __name__ == "__main__":
    main()
