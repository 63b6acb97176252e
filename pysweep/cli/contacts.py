"""Merge a published contact matrix into your age bands.

Reads the matrix and an age pyramid, checks that contacts are reciprocal, and prints the groups,
their shares and their contacts for a model file that extends "ages".
"""

from __future__ import annotations

import argparse
import json

EXAMPLE = "pysweep contacts matrix.csv pyramid.csv --bands young=0,adult=20,old=65 --reciprocal"

_TEXTS = {
    "bands": ("AGES", "the first age of each band, as 0,20,65 (default: those of the matrix)"),
    "band_years": ("YEARS", "the width of the matrix's bands, if neither file gives their ages"),
    "column": ("NAME", "the people in the pyramid, if it has several columns of numbers"),
    "sheet": ("NAME", "the sheet with the matrix"),
    "pyramid_sheet": ("NAME", "the sheet with the pyramid"),
    "decimal": ("MARK", "the pyramid's decimal mark, '.' or ','"),
}
_SWITCHES = {
    "reciprocal": "make each two bands agree on the number of their contacts",
    "transposed": "the columns, not the rows, are the people who have the contacts",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `pysweep contacts`."""
    parser.add_argument("matrix", metavar="MATRIX", help="contacts per person: CSV, TSV or xlsx")
    parser.add_argument("pyramid", metavar="PYRAMID", help="people by age")
    for name, (metavar, meaning) in _TEXTS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=meaning)
    for name, meaning in _SWITCHES.items():
        parser.add_argument(f"--{name}", action="store_true", help=meaning)
    parser.add_argument("--json", action="store_true", help="print JSON in place of TOML")


def run(arguments: argparse.Namespace) -> int:
    """Print the merged matrix."""
    from pysweep.models.contacts import read_contacts

    options = {name: getattr(arguments, name) for name in (*_TEXTS, *_SWITCHES)}
    contacts = read_contacts(arguments.matrix, arguments.pyramid, **options)
    print(
        json.dumps(contacts.to_dict(), indent=2) if arguments.json else contacts.to_toml().strip()
    )
    return 0
