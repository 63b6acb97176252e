"""Say how a plan fares when its parameters are wrong, from a finished replay.

Compares the policies over all worlds, and gives the ranges of parameters that lead to overflow.
With --margin, also searches for the number of beds to plan for.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

EXAMPLE = "pysweep robustness replay.nc --threshold 1.25 --margin 0.05 --plot replay.png"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    parser.add_argument(
        "file", type=Path, metavar="REPLAY.nc", help="the result of a study with a [replay] table"
    )
    parser.add_argument(
        "--policy",
        action="extend",
        nargs="+",
        metavar="NAME",
        help="the policies to analyse (default: all in the file)",
    )
    parser.add_argument(
        "--at",
        action="append",
        default=[],
        metavar="AXIS=VALUE",
        help="hold an axis at one of its values; may be repeated",
    )
    parser.add_argument(
        "--threshold",
        default=1.0,
        metavar="LOAD",
        help="find rules for a peak above so many times C0, or the limit (default: 1)",
    )
    parser.add_argument(
        "--margin",
        metavar="PROBABILITY",
        help="find the most beds to plan for at which overflow is at most this likely",
    )
    parser.add_argument(
        "--size", metavar="WORLDS", help="the size of the margin's search sample (default: 2000+)"
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="also draw the comparison, as .png, .pdf or .svg"
    )


def run(arguments: argparse.Namespace) -> int:
    """Print the comparison and the rules, and on request the margins."""
    import pysweep
    from pysweep.analysis.indices.files import select
    from pysweep.analysis.robustness import text
    from pysweep.analysis.robustness.rules import LEAST_WORLDS
    from pysweep.extras import MissingExtraError
    from pysweep.paper.replay.margin import PROBABILITY
    from pysweep.paper.replay.worlds import plan_parameters
    from pysweep.plot.files import check_path
    from pysweep.policies import worlds
    from pysweep.study.checks import check_number
    from pysweep.study.outputs import refuse_overwriting

    threshold = check_number(worlds.THRESHOLD, arguments.threshold)
    if arguments.margin is not None:
        check_number(PROBABILITY, arguments.margin)
    elif arguments.size is not None:
        raise pysweep.InputError("--size belongs to the safety margin. Give --margin too.")
    if arguments.plot:
        refuse_overwriting(arguments.plot, [arguments.file])
        check_path(arguments.plot)
    dataset = worlds.open_replay(select(worlds.open_replay(arguments.file), arguments.at))
    if arguments.margin is not None:
        plan_parameters(dataset)
    named = [worlds.choose_policy(dataset, name) for name in arguments.policy or ()]
    policies = list(dict.fromkeys(named or map(str, dataset.policy.values)))
    dataset = dataset.sel(policy=policies)

    # Drawn first, as a reader such as `head` ends the command at any later print.
    if arguments.plot:
        pysweep.plot.save(pysweep.plot.robustness(dataset), arguments.plot)
    comparison = text.format_comparison(pysweep.compare_policies(dataset))
    print(text.format_heading(dataset), comparison, sep="\n\n", flush=True)
    try:
        for policy in policies if worlds.has_load(dataset) else ():
            rules = pysweep.overflow_rules(
                dataset, policy=policy, threshold=threshold, least_worlds=LEAST_WORLDS
            )
            print(f"\n{text.format_rules(rules)}", flush=True)
    except MissingExtraError as error:
        print(f"pysweep: no rules for overflow: {error}", file=sys.stderr)
    if arguments.margin is not None:
        # Doing nothing is the same whatever capacity was planned for.
        for policy in (name for name in policies if name != "none"):
            print(f"pysweep: searching for the margin of {policy}", file=sys.stderr)
            margin = pysweep.safety_margin(
                dataset, arguments.margin, policy=policy, size=arguments.size
            )
            print(f"\n{text.format_margin(margin)}", flush=True)
    return 0
