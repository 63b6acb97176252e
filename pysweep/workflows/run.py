"""`pysweep.run` and `pysweep.load_study`."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any, Unpack

import xarray as xr

from pysweep.catalog import find_model
from pysweep.engine.running import RUN_OPTIONS, RunOptions, run_study
from pysweep.errors import InputError, unknown_name
from pysweep.policies.arguments import with_schedules
from pysweep.study.definition import Study
from pysweep.study.file import read_study
from pysweep.study.outputs import refuse_overwriting
from pysweep.workflows.keywords import as_parameters


def run(
    study: Study | str | os.PathLike[str],
    output: str | os.PathLike[str] | None = None,
    *,
    model: object = None,
    parameters: Mapping[str, Any] | None = None,
    **options: Unpack[RunOptions],
) -> xr.Dataset:
    """Run a study, or the study file at a path, and return its results.

    Args:
        study: What to compute.
        output: A netCDF file to stream the results to; the dataset then reads lazily from it.
            After any interruption, the same call resumes. Without it, results stay in memory.
        model: A model, as for `sweep`, in place of the study file's.
        parameters: Values, as for `sweep`, in place of those in the study file.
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
        compress: False spares the workers a little time, for a larger file.
        progress: Whether to show progress. By default it shows once a sweep takes a while.

    Returns:
        The results. Its `encoding` tells of this call alone: `solved_points`, and
        `kernel_seconds`, the time spent solving them, summed over the workers.

    Raises:
        InputError: The study, an option or the output cannot be used.
        StoppedError: The time ran out, the disk filled or the cluster was lost.
    """
    for name in options:
        if name not in RUN_OPTIONS:
            raise unknown_name("option", name, ["output", "model", "parameters", *RUN_OPTIONS])
    return run_study(as_study(study, output, parameters, model), output, **options)


def load_study(
    path: str | os.PathLike[str],
    *,
    model: object = None,
    parameters: Mapping[str, Any] | None = None,
) -> Study:
    """Read and check a study file, with the table of points that it names.

    `model` and `parameters` take the place of the file's own. Raises `InputError`, with the file,
    line and key, for anything that cannot be run.
    """
    other_model = None if model is None else find_model(model)
    return read_study(path, find_model, as_parameters(parameters), other_model, with_schedules)


def as_study(
    study: Study | str | os.PathLike[str],
    output: object,
    parameters: Mapping[str, Any] | None = None,
    model: object = None,
) -> Study:
    """`study` itself, or the study in that file. The output must be none of its files."""
    if isinstance(study, str | os.PathLike):
        study = load_study(study, model=model, parameters=parameters)
    elif not isinstance(study, Study):
        raise InputError(f"expected a study or the path of a study file, not {study!r}.")
    elif as_parameters(parameters) or model is not None:
        raise InputError(
            "this study is already loaded. Give parameters to load_study, and a model too."
        )
    refuse_overwriting(output, study.files[:1], "the study file")
    refuse_overwriting(output, [*study.files[1:], *study.model.files])
    return study
