"""`pysweep.sweep` and `pysweep.run`."""

from __future__ import annotations

import difflib
import inspect
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import xarray as xr

from pysweep.engine.driver import Driver
from pysweep.engine.options import Options, Shard, parse_duration
from pysweep.engine.stopping import StopRequest
from pysweep.errors import InputError, unknown_name
from pysweep.schema.parameters import INPUTS
from pysweep.study.build import build_study
from pysweep.study.definition import Study

if TYPE_CHECKING:
    from distributed import Client


def sweep(
    *,
    time: Any = None,
    tolerance: float | None = None,
    derivatives: Sequence[str] = (),
    variables: Sequence[str] | None = None,
    sample: Mapping[str, Any] | None = None,
    title: str = "",
    output: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    client: Client | None = None,
    overwrite: bool = False,
    extend: bool = False,
    retry: bool = False,
    max_time: float | str | None = None,
    compress: bool = True,
    progress: bool | None = None,
    **parameters: Any,
) -> xr.Dataset:
    """Find the optimal plan at every point, as in `sweep(R0=[2, 3, 4], C0=[1e4, 3e4], f0=0.3)`.

    A point without a solution gets its `status` and NaN; it raises nothing.

    Args:
        time: Days at which to store trajectories. Without it, none is stored.
        tolerance: The relative error allowed in deaths and cost.
        derivatives: Parameters to differentiate by, which adds `d_deaths` and so on along `wrt`.
        variables: The results to keep. `status` always is.
        sample: A study file's `[sample]` table, for a sensitivity design.
        title: Recorded with the results.
        output, workers, client, overwrite, extend, retry, max_time, compress, progress: See `run`.
        **parameters: A number is fixed, and a sequence is an axis. DataArrays broadcast by
            dimension name, which gives scattered points. The rest keep their defaults.
    """
    _refuse_misspelt_options(parameters)
    study = build_study(
        parameters,
        time=time,
        tolerance=tolerance,
        derivatives=derivatives,
        variables=variables,
        sample=sample,
        title=title,
    )
    return run(
        study,
        output,
        workers=workers,
        client=client,
        overwrite=overwrite,
        extend=extend,
        retry=retry,
        max_time=max_time,
        compress=compress,
        progress=progress,
    )


def run(
    study: Study | str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    client: Client | None = None,
    scheduler: str | os.PathLike[str] | None = None,
    cluster: Mapping[str, Any] | None = None,
    shard: tuple[int, int] | str | None = None,
    overwrite: bool = False,
    extend: bool = False,
    retry: bool = False,
    max_time: float | str | None = None,
    compress: bool = True,
    progress: bool | None = None,
) -> xr.Dataset:
    """Run a study, or the study file at a path, and return its results.

    Args:
        study: What to compute.
        output: A netCDF file to stream the results to; the dataset then reads lazily from it.
            After any interruption, the same call resumes. Without it, results stay in memory.
        workers: How many local threads to use. By default the study runs on its `[cluster]`, or
            else on every core that this process may use.
        client: A dask client to run on.
        scheduler: The address or scheduler file of a dask scheduler to run on.
        cluster: A `[cluster]` table to use in place of the study's.
        shard: `(I, N)` solves only part I of N. A last run without it assembles the file.
        overwrite: Replace whatever is at `output`.
        extend: Keep the results of a narrower study at `output`, and solve only the new points.
        retry: Solve the `not_converged` points again, with more effort.
        max_time: Begin no more blocks after so many seconds, or a time such as "55m".
        compress: False makes a file with trajectories larger, and much quicker to write.
        progress: Whether to show progress. By default it shows once a sweep takes a while.

    Returns:
        The results. Its `encoding` tells of this call alone: `solved_points`, and
        `kernel_seconds`, the time spent solving them, summed over the workers.

    Raises:
        InputError: The study, an option or the output cannot be used.
        StoppedError: The time ran out, the disk filled or the cluster was lost.
    """
    stop = StopRequest(parse_duration(max_time))
    if max_time is not None and output is None:
        raise InputError("max_time would lose the results solved by then. Give output too.")
    options = Options(
        output=output,
        workers=workers,
        client=client,
        scheduler=scheduler,
        cluster=cluster,
        shard=None if shard is None else Shard.parse(shard),
        overwrite=bool(overwrite),
        extend=bool(extend),
        retry=bool(retry),
        compress=bool(compress),
        progress=None if progress is None else bool(progress),
    )
    driver = Driver(as_study(study, output), options, stop)
    dataset = driver.run_in_memory() if output is None else driver.run_to_file()
    dataset.encoding["solved_points"] = driver.tally.solved
    dataset.encoding["kernel_seconds"] = driver.tally.kernel_seconds
    return dataset


def as_study(study: Study | str | os.PathLike[str], output: object) -> Study:
    """`study` itself, or the study in that file, which must not be the output."""
    if isinstance(study, Study):
        return study
    if not isinstance(study, str | os.PathLike):
        raise InputError(f"expected a study or the path of a study file, not {study!r}.")
    from pysweep.study.file import load_study

    loaded = load_study(study)
    if isinstance(output, str | os.PathLike) and os.path.realpath(output) == os.path.realpath(
        study
    ):
        raise InputError(f"the output {output} is the study file itself. Choose another output.")
    return loaded


def _refuse_misspelt_options(parameters: Mapping[str, object]) -> None:
    options = [name for name in inspect.signature(sweep).parameters if name != "parameters"]
    for name in parameters.keys() - INPUTS.keys():
        if difflib.get_close_matches(name.lower(), options, n=1, cutoff=0.75):
            raise unknown_name("option", name, options)
