"""Runs a study with the options that `sweep`, `run` and `replay` share."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import xarray as xr

from pysweep.engine.driver import Driver
from pysweep.engine.options import Options, Shard, parse_duration
from pysweep.engine.stopping import StopRequest
from pysweep.engine.summary import give_notices
from pysweep.errors import InputError
from pysweep.study.definition import Study

if TYPE_CHECKING:
    from distributed import Client


class RunOptions(TypedDict, total=False):
    """Where and how to run. `pysweep.run` describes each."""

    workers: int | None
    client: Client | None
    scheduler: str | os.PathLike[str] | None
    cluster: Mapping[str, Any] | None
    shard: tuple[int, int] | str | None
    overwrite: bool
    extend: bool
    retry: bool
    max_time: float | str | None
    compress: bool
    progress: bool | None


RUN_OPTIONS = tuple(RunOptions.__annotations__)


def run_study(
    study: Study, output: str | os.PathLike[str] | None = None, **given: Unpack[RunOptions]
) -> xr.Dataset:
    """Check the options, solve what is left to solve, and return the results."""
    max_time, shard, progress = given.get("max_time"), given.get("shard"), given.get("progress")
    stop = StopRequest(parse_duration(max_time))
    if max_time is not None and output is None:
        raise InputError("max_time would lose the results solved by then. Give output too.")
    options = Options(
        output=output,
        workers=given.get("workers"),
        client=given.get("client"),
        scheduler=given.get("scheduler"),
        cluster=given.get("cluster"),
        shard=None if shard is None else Shard.parse(shard),
        overwrite=bool(given.get("overwrite")),
        extend=bool(given.get("extend")),
        retry=bool(given.get("retry")),
        compress=bool(given.get("compress", True)),
        progress=None if progress is None else bool(progress),
    )
    driver = Driver(study, options, stop)
    dataset = driver.run_in_memory() if output is None else driver.run_to_file()
    if shard is None:
        give_notices(dataset, study.model)
    dataset.encoding["solved_points"] = driver.tally.solved
    dataset.encoding["kernel_seconds"] = driver.tally.kernel_seconds
    return dataset
