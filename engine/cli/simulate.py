"""The `simulate` command."""

import argparse

from ..models.designs import simulate
from ..models.registry import DEFAULT_SIMULATOR, MODEL_NAMES
from ..reading.writing import write_study
from .arguments import add_seed_argument
from .terminal import tell


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", default=DEFAULT_SIMULATOR, metavar="NAME", help=", ".join(MODEL_NAMES))
    parser.add_argument("--design", metavar="NAME", help="one of the model's designs (default: its first)")
    parser.add_argument("--patients", type=int, default=100, metavar="N", help="default: 100")
    add_seed_argument(parser)
    parser.add_argument("--out", required=True, metavar="PATH", help="a .csv or .xlsx file")


def execute(options: argparse.Namespace) -> None:
    study = simulate(options.model, patients=options.patients, design=options.design, seed=options.seed)
    write_study(study, options.out)
    tell(f"Wrote {len(study):,} simulated patients to {options.out}")
