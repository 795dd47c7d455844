"""The command line: a thin layer over the engine's public functions."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ..errors import OUT_OF_MEMORY, MouthmapError
from ..garbage import collect_rarely
from ..version import __version__
from .dashboard import serve
from .terminal import add_json_argument, tell

# Each is a module here with `add_arguments` and `execute`, imported only if its name was typed.
COMMANDS = {
    "inspect": "read exam files and summarise them",
    "regress": "estimate differences, ratios or maps of risk factors, by the survey's design",
    "trial": "give the outcomes of a trial or a re-evaluation, and compare its arms",
    "agreement": "measure how well examiners agree, with each other and with themselves",
    "simulate": "write a simulated exam file",
    "fit": "fit a model, or fetch the same fit from the store",
    "runs": "list the stored runs, or resume, cancel or delete one",
    "export": "write a run's results to a file",
    "compare": "rank runs by how well they predict hidden measurements",
    "score": "map new patients with a saved fit",
    "change": "find the sites that truly got worse between visits",
    "register": "keep a practice's patients: import, list, export, erase, backup, restore",
    "study": "fit models to many simulated data sets: power, bias, coverage",
}
_ONLY_WRITE = ("simulate", "export")  # a file, so they have nothing to print as JSON


def build_parser(wanted: Sequence[str] = (*COMMANDS,)) -> argparse.ArgumentParser:
    """It lists every command, and knows the arguments of those that are `wanted`."""
    parser = argparse.ArgumentParser(
        prog="mouthmap",
        description="Bayesian maps of periodontal disease and caries. With no command, opens the dashboard.",
    )
    parser.add_argument("--version", action="version", version=f"mouthmap {__version__}")
    parser.add_argument("--port", type=int, help="the dashboard's port on 127.0.0.1")
    parser.set_defaults(action=serve)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose)
        if name in wanted:
            module = import_module(f".{name}", __package__)
            module.add_arguments(command)
            if name not in _ONLY_WRITE:
                add_json_argument(command)
            command.set_defaults(action=module.execute)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 0, or 2 after a message on stderr."""
    if arguments is None:
        collect_rarely()
    words = sys.argv[1:] if arguments is None else arguments
    options = build_parser([word for word in words if word in COMMANDS][:1]).parse_args(words)
    try:
        options.action(options)
        sys.stdout.flush()
    except MouthmapError as error:
        tell("\n".join([f"Error: {error}", *getattr(error, "__notes__", ())]))
        return 2
    except MemoryError:
        tell(f"Error: {OUT_OF_MEMORY}")
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
