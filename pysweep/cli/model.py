"""List the shipped models, or check one model and print it.

A model is printed with its parameters, its equations and its goal.
"""

from __future__ import annotations

import argparse

from pysweep.catalog import find_model

EXAMPLE = "pysweep model icu"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "model", nargs="?", metavar="NAME_OR_FILE", help="a shipped model, or a model file"
    )


def run(arguments: argparse.Namespace) -> int:
    """Print the list or the model."""
    from pysweep.models.description import describe, list_shipped

    if arguments.model is None:
        print(f"Shipped models\n{list_shipped()}\n\n`pysweep model NAME` prints one.")
    else:
        print(describe(find_model(arguments.model)))
    return 0
