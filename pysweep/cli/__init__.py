"""The command line. It parses and prints; the work is done elsewhere.

Each command is a module with a docstring (its help), `EXAMPLE`, `add_arguments(parser)` and
`run(arguments) -> exit code`. It imports what is heavy inside `run`, to keep `--help` quick.
"""

from __future__ import annotations

import argparse
import importlib
import signal
import sys
from collections.abc import Sequence

from pysweep._version import __version__
from pysweep.cli import solve
from pysweep.cli.streams import discard_output, escape_what_cannot_be_printed, notices
from pysweep.errors import PysweepError

COMMANDS: tuple[str, ...] = (
    "run",
    "solve",
    "model",
    "status",
    "init",
    "calibrate",
    "contacts",
    "sensitivity",
    "robustness",
    "report",
    "export",
)

_EXIT_BY_SIGNAL = 128


def build_parser() -> argparse.ArgumentParser:
    """Build the parser of all commands."""
    parser = argparse.ArgumentParser(
        prog="pysweep",
        description="Optimal epidemic interventions, solved for one point or for millions.",
        epilog="example:\n  pysweep run study.toml -o results.nc",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"pysweep {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = importlib.import_module(f"{__name__}.{name}")
        description = module.__doc__ or ""
        command = commands.add_parser(
            name,
            help=description.partition("\n")[0],
            description=description,
            epilog=f"example:\n  {module.EXAMPLE}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    if words[:1] == ["solve"]:
        words[1:] = solve.with_assignments_first(words[1:])
    escape_what_cannot_be_printed()
    arguments = build_parser().parse_args(words)
    try:
        # A command without --quiet has only warnings to give.
        with notices(quiet=getattr(arguments, "quiet", True)):
            code = int(arguments.run(arguments))
        sys.stdout.flush()
        return code
    except PysweepError as error:
        print(f"pysweep: {error}", file=sys.stderr)
        return error.exit_code
    except KeyboardInterrupt:
        return _EXIT_BY_SIGNAL + signal.SIGINT
    except BrokenPipeError:
        discard_output()
        return _EXIT_BY_SIGNAL + signal.SIGPIPE
