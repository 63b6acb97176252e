"""Write a commented study file to start from."""

from __future__ import annotations

import argparse
import os
import shlex
from pathlib import Path

from pysweep.catalog import find_model
from pysweep.cli.streams import utf8_output
from pysweep.errors import InputError
from pysweep.study.outputs import refuse_overwriting

EXAMPLE = "pysweep init my-study.toml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `pysweep init`."""
    parser.add_argument(
        "path",
        nargs="?",
        default="study.toml",
        metavar="STUDY.toml",
        help="the file to write (default: study.toml), or - to print it",
    )
    parser.add_argument("--model", metavar="NAME_OR_FILE", help="a shipped model or a model file")
    parser.add_argument("--overwrite", action="store_true", help="replace an existing file")


def run(arguments: argparse.Namespace) -> int:
    """Write the starter study."""
    model = find_model(arguments.model)
    if arguments.path == "-":
        utf8_output().write(model.starter_study())
        return 0
    path = os.path.expanduser(arguments.path)
    if os.path.isdir(path):
        path = os.path.join(path, "study.toml")
    refuse_overwriting(path, model.files)
    if model.files and (source := model.files[0]) == Path(arguments.model):
        # A study names a model file from its own folder.
        model.name = os.path.relpath(
            source.parent.resolve() / source.name, Path(path).parent.resolve()
        )
        model.name = "./" * model.name.isidentifier() + model.name
    text = model.starter_study()
    try:
        with open(path, "w" if arguments.overwrite else "x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists. Name another file, or give --overwrite.") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another place.") from None
    output = os.path.splitext(path)[0] + ".nc"
    print(f"Wrote {path}. Edit it, then:\n  {shlex.join(['pysweep', 'run', path, '-o', output])}")
    return 0
