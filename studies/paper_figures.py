"""Draw the nine figures of Kantner and Koprucki (2020), and print their numbers beside ours.

example, with markers from the JHU CSSE time series:
  python studies/paper_figures.py --cases confirmed.csv --deaths deaths.csv \\
      --where Country/Region=Germany
"""

import argparse
import datetime
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from paper_numbers import comparison_table

import pysweep
from pysweep import plot

CAPACITIES = [10_000, 20_000, 30_000, 40_000, 50_000]
WEIGHTS = np.geomspace(1e-5, 5e-3, 80)
# The margin of the stability criteria is thinner than the default accuracy of u.
TOLERANCE = 1e-7

# The paper's day 20 is 9 March 2020. It takes two cases in three to be reported, five days late.
DAY_ZERO = datetime.date(2020, 2, 18)
REPORTED_FRACTION = 2 / 3
REPORT_DELAY_DAYS = 5
LAST_MARKED_DAY = 70

READING_OPTIONS = ("date_column", "date_format", "decimal", "sheet", "encoding")


def draw(plans, free, near_optimal, observed):
    """Yield the name and the figure of each of the nine, in the paper's order."""
    weights = pysweep.sweep(C0=CAPACITIES, P=WEIGHTS, workers=1, progress=False)
    plan = plans[30_000]
    yield "1-model", plot.model()
    yield "2-uncontrolled", plot.epidemic(free, observed, days=150)
    yield "3-costs", plot.costs()
    yield "4-optimal", plot.phases(plan, free)
    yield "5-capacity", plot.capacities(plans.values(), weights)
    yield "6-plateau", plot.plateau(plans[10_000], days=1250)
    yield "7-final-phase", plot.policies({"optimal": plan, "near-optimal": near_optimal})
    yield "8-stability", plot.stability()
    yield "9-growth", plot.growth(free, observed)


def read_observed(arguments):
    """The counts that the user gave, by the model's day, with cases as the paper estimates them."""
    observed = {}
    if arguments.cases and (
        arguments.column or not (arguments.deaths_column or arguments.icu_column)
    ):
        reported = read_counts(arguments, arguments.cases, arguments.column)
        reported.index -= REPORT_DELAY_DAYS
        observed["cases"] = reported / REPORTED_FRACTION
    if arguments.deaths or arguments.deaths_column:
        path = arguments.deaths or arguments.cases
        observed["dead"] = read_counts(arguments, path, arguments.deaths_column)
    if arguments.icu or arguments.icu_column:
        # Occupancy is no running total, so there is no day on which a fall deserves a warning.
        path, as_they_are = arguments.icu or arguments.cases, {"daily": False, "stop": "1900-01-01"}
        observed["critical"] = read_counts(arguments, path, arguments.icu_column, **as_they_are)
    observed = {name: counts.loc[0:LAST_MARKED_DAY] for name, counts in observed.items()}
    for name, counts in observed.items():
        if not (counts > 0).any():
            raise pysweep.InputError(
                f"the counts of {name} have no value above 0 in the {LAST_MARKED_DAY} days from "
                f"{arguments.day_zero}. Give the date of the first exposures as --day-zero."
            )
    return observed


def read_counts(arguments, path, column, **overrides):
    if path is None:
        raise pysweep.InputError(f"there is no file to read {column!r} from. Give --cases FILE.")
    where = {}
    for name, _, value in (condition.partition("=") for condition in arguments.where):
        where.setdefault(name, []).append(value)
    names = ("daily", "sum_rows", "day_first", *READING_OPTIONS)
    options = {name: getattr(arguments, name) for name in names}
    options["stop"] = arguments.day_zero + datetime.timedelta(LAST_MARKED_DAY + REPORT_DELAY_DAYS)
    counts = pysweep.read_cases(path, column, where=where, **options | overrides)
    return counts.set_axis((counts.index - pd.Timestamp(arguments.day_zero)).days)


def parse_arguments(argv):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("-o", "--output", type=Path, default=Path("figures"), metavar="FOLDER")
    parser.add_argument("--format", choices=["png", "pdf", "svg"], default="png")

    add = parser.add_argument_group("data markers").add_argument
    add("--cases", metavar="FILE", help="reported cases")
    add("--column", metavar="NAME", help="their column, unless dates run across the columns")
    for name, counts in (("deaths", "deaths"), ("icu", "patients in intensive care")):
        add(f"--{name}", metavar="FILE", help=f"{counts}, if not in the file of cases")
        add(f"--{name}-column", metavar="NAME", help="their column")
    date = datetime.date.fromisoformat
    add("--day-zero", type=date, default=DAY_ZERO, metavar="DATE", help="default: %(default)s")

    add = parser.add_argument_group("reading the files, as in `pysweep calibrate`").add_argument
    add("--where", action="append", default=[], metavar="COLUMN=VALUE")
    add("--sum", action="store_true", dest="sum_rows")
    for name, yes, no in (
        ("daily", "daily", "cumulative"),
        ("day_first", "day-first", "month-first"),
    ):
        add(f"--{yes}", action="store_const", const=True, dest=name)
        add(f"--{no}", action="store_const", const=False, dest=name)
    for name in READING_OPTIONS:
        add(f"--{name.replace('_', '-')}", metavar="TEXT")
    return parser.parse_args(argv)


def reproduce(arguments):
    observed = read_observed(arguments)
    arguments.output.mkdir(parents=True, exist_ok=True)
    plans = {beds: pysweep.solve(C0=beds, tolerance=TOLERANCE) for beds in CAPACITIES}
    free = pysweep.simulate(time=np.linspace(0, 400, 1601))
    near_optimal = pysweep.simulate(pysweep.NearOptimal(plans[30_000]))
    for name, figure in draw(plans, free, near_optimal, observed):
        path = plot.save(figure, arguments.output / f"figure-{name}.{arguments.format}")
        print(f"wrote {path}", file=sys.stderr)
    print(comparison_table(plans, free, near_optimal))


def main(argv=None):
    try:
        reproduce(parse_arguments(argv))
    except (pysweep.PysweepError, OSError) as error:
        print(f"paper_figures: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
