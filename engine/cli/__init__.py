"""The command line: a thin layer over the engine's public functions."""

import argparse
import os
import sys
from collections.abc import Sequence

from ..errors import MouthmapError
from ..version import __version__
from . import compare_command, data_commands, export_command, run_commands, score_command, study_command
from .dashboard import serve
from .terminal import tell


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mouthmap",
        description="Bayesian maps of periodontal disease and caries. With no command, opens the dashboard.",
    )
    parser.add_argument("--version", action="version", version=f"mouthmap {__version__}")
    parser.add_argument("--port", type=int, help="the dashboard's port on 127.0.0.1")
    parser.set_defaults(action=serve)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in (
        data_commands,
        run_commands,
        export_command,
        compare_command,
        score_command,
        study_command,
    ):
        module.add_commands(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 0, or 2 after a message on stderr."""
    options = build_parser().parse_args(arguments)
    try:
        options.action(options)
        sys.stdout.flush()
    except MouthmapError as error:
        tell(f"Error: {error}")
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
