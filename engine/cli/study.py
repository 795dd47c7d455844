"""The command that repeats a simulation design: study."""

import argparse
from dataclasses import asdict

from ..models.registry import DEFAULT_SIMULATOR
from ..simulation.job import start_study
from .arguments import add_seed_argument
from .progress import follow
from .terminal import show, show_json, show_notes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", default=DEFAULT_SIMULATOR, metavar="NAME", help="whose design it is")
    parser.add_argument("--design", metavar="NAME", help="default: the model's first")
    parser.add_argument("--datasets", type=int, default=100, metavar="N", help="default: 100")
    parser.add_argument("--patients", type=int, metavar="N", help="in each data set")
    parser.add_argument("--effect", type=float, metavar="X", help="the size of the last covariate's effect")
    parser.add_argument("--variant", action="append", default=[], metavar="LABEL", help="default: all")
    parser.add_argument("--draws", type=int, metavar="N", help="of each fit")
    add_seed_argument(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster to do the fitting")


def execute(options: argparse.Namespace) -> None:
    shared = ("design", "datasets", "patients", "effect", "draws", "seed", "scheduler")
    simulation = start_study(
        options.model, variants=options.variant, **{key: getattr(options, key) for key in shared}
    )
    follow(simulation)
    table, notes = simulation.wait(), simulation.notes()
    if options.json:
        show_json(
            {
                "study": simulation.id,
                **asdict(simulation.plan),
                "notes": notes,
                "results": table.to_dict("records"),
            }
        )
        return
    show(f"Study {simulation.id}. {simulation.name}\n")
    show(table.round({"ess": 0}).to_string(index=False, float_format="{:.3g}".format, na_rep="-"))
    show("\nPower is the share of 95% intervals that leave out zero. '_se' is a Monte Carlo standard error.")
    show_notes(notes)
