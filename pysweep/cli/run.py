"""Run a study and write its results to a netCDF file.

After any interruption, the same command resumes. Exit codes: 0 finished, 2 bad input,
3 finished with not_converged points, 75 stopped early.
"""

from __future__ import annotations

import argparse
import contextlib
import logging
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pysweep.errors import InputError

if TYPE_CHECKING:
    from pysweep.engine.options import Options, Shard
    from pysweep.engine.stopping import StopRequest
    from pysweep.study.definition import Study

EXAMPLE = "pysweep run studies/quickstart.toml -o quickstart.nc"

_EXIT_NOT_CONVERGED = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("study", metavar="STUDY.toml", help="the study file")
    add = parser.add_argument
    add("-o", "--output", metavar="OUT.nc", help="the result file (default: STUDY.nc, here)")
    add("--model", metavar="MODEL", help="a model file or a shipped model, in place of the study's")
    add("--dry-run", action="store_true", help="print points, file size and time; write nothing")
    add("--max-time", metavar="TIME", help="stop after 90s, 55m, 2h or HH:MM:SS, ready to resume")
    add("--no-compress", action="store_true", help="spare the workers a little, for a larger file")
    add("-q", "--quiet", action="store_true", help="show no progress")

    add = parser.add_argument_group("if the output exists").add_argument
    add("--extend", action="store_true", help="keep its results and solve only the new points")
    add("--retry", action="store_true", help="solve not_converged points again, with more effort")
    add("--overwrite", action="store_true", help="replace it")

    where = "where to run (default: the study's [cluster], or else all cores here)"
    add = parser.add_argument_group(where).add_argument
    add("--workers", type=int, metavar="N", help="on N threads here")
    add("--scheduler", metavar="ADDRESS", help="on the dask scheduler at this address")
    add("--scheduler-file", type=Path, metavar="FILE", help="on the scheduler that wrote this file")
    add("--cluster", metavar="MANAGER", help="on slurm, pbs, sge..., as dask is configured")
    add("--jobs", type=int, metavar="N", help="with N cluster jobs")
    add("--shard", metavar="I/N", help="only part I of N (I alone redoes one); then run without it")
    add("--tls-ca-file", metavar="FILE", help="with TLS, trusting this authority")
    add("--tls-cert", metavar="FILE", help="the certificate for TLS")
    add("--tls-key", metavar="FILE", help="its private key")


def run(arguments: argparse.Namespace) -> int:
    """Run the study."""
    from pysweep.engine.options import Options, parse_duration
    from pysweep.engine.stopping import StopRequest

    began = time.perf_counter()
    stop = StopRequest(parse_duration(arguments.max_time))
    if arguments.scheduler and arguments.scheduler_file:
        raise InputError("--scheduler and --scheduler-file each name a scheduler. Give only one.")
    # Signals are taken before the slow imports, which they would otherwise end in a traceback.
    with stop.on_signals():
        from pysweep.workflows.run import as_study

        output = arguments.output
        if output is None:
            output = f"{Path(arguments.study).stem}.nc"
        study = as_study(arguments.study, output, model=arguments.model)
        options = Options(
            output=output,
            workers=arguments.workers,
            scheduler=arguments.scheduler or arguments.scheduler_file,
            cluster=_cluster_table(arguments, study),
            shard=None if arguments.shard is None else _shard(arguments.shard, output),
            overwrite=arguments.overwrite,
            extend=arguments.extend,
            retry=arguments.retry,
            compress=not arguments.no_compress,
            progress=not arguments.quiet,
        )
        if arguments.dry_run:
            from pysweep.engine.estimate import dry_run

            print(dry_run(study, options))
            return 0
        with _tls_settings(arguments):
            return _run_and_report(study, options, stop, began)


def _run_and_report(study: Study, options: Options, stop: StopRequest, began: float) -> int:
    from pysweep.engine.driver import Driver
    from pysweep.engine.estimate import format_seconds
    from pysweep.engine.summary import count_statuses, give_notices, summarise
    from pysweep.statuses import Status

    driver = Driver(study, options, stop)
    stop.has_work_to_save = True
    with driver.run_to_file(streaming=True) as dataset:
        tally = driver.tally
        work = (
            f"solved {tally.solved:,} points in {format_seconds(time.perf_counter() - began)} "
            f"({format_seconds(tally.kernel_seconds)} of core time in the kernel)"
            if tally.solved
            else "nothing was left to solve"
        )
        if shard := options.shard:
            print(f"Shard {shard.number}/{shard.parts} of {options.output} is done: {work}.")
            print("When all shards are done, run the command without --shard to assemble them.")
            return 0
        print(f"{options.output} is finished: {work}.\n\n{summarise(dataset, study.model)}")
        give_notices(dataset, study.model)
        if command := _next_command(study):
            logging.getLogger(__name__).info("next: pysweep %s %s", command, options.output)
        return _EXIT_NOT_CONVERGED if count_statuses(dataset)[Status.not_converged] else 0


def _shard(text: str, output: str) -> Shard:
    """Read I/N, or I alone, which repeats one of the shards that have run on this output."""
    from pysweep.engine.options import Shard
    from pysweep.storage.reading import folder_of

    if not text.strip().isdecimal():
        return Shard.parse(text)
    parts = folder_of(output).count_shards()
    if parts is None and text.strip() not in ("0", "1"):
        raise InputError(
            f"--shard {text} repeats a shard, but {output} has no unfinished ones. Say how many "
            f"there are, as in --shard {text}/N."
        )
    return Shard.parse((text, parts or 1))


def _next_command(study: Study) -> str:
    if study.task.settings["task"] == "replay":
        return "robustness"
    return "sensitivity" if "sample_design" in study.attributes else ""


def _cluster_table(arguments: argparse.Namespace, study: Study) -> dict[str, Any] | None:
    given = {"manager": arguments.cluster, "jobs": arguments.jobs}
    given = {key: value for key, value in given.items() if value is not None}
    if not given:
        return None
    if arguments.cluster is None and study.cluster is None:
        raise InputError(
            "--jobs counts cluster jobs, but the study has no [cluster]. Add one or --cluster, "
            "or give --workers to count local threads."
        )
    return {**(study.cluster or {}), **given}


def _tls_settings(arguments: argparse.Namespace) -> contextlib.AbstractContextManager[object]:
    """Put the TLS options into dask's configuration, from which every connection reads them."""
    import dask.config

    files = {"ca-file": arguments.tls_ca_file, "cert": arguments.tls_cert, "key": arguments.tls_key}
    settings: dict[str, object] = {}
    for name, file in files.items():
        if file is None:
            continue
        if not Path(file).is_file():
            raise InputError(f"--tls-{name} names {file}, but there is no such file.")
        settings["distributed.comm.require-encryption"] = True
        for role in ("",) if name == "ca-file" else ("client.", "scheduler.", "worker."):
            settings[f"distributed.comm.tls.{role}{name}"] = str(Path(file).resolve())
    return dask.config.set(settings)
