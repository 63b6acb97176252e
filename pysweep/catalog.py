"""Finds the `Model` that a call, a study or a result means. Only this module knows every kind.

Model files are imported when one is named, so that the paper's tables load without NumPy.
"""

from __future__ import annotations

import contextlib
import json
import os
import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pysweep.errors import InputError, PysweepError
from pysweep.model.base import MODEL_ATTRIBUTE, TRADEOFF_ATTRIBUTE, WITHIN_ATTRIBUTE, Model
from pysweep.paper.model import PAPER

if TYPE_CHECKING:
    import xarray as xr


def load_model(model: str | os.PathLike[str] | Mapping[str, Any]) -> Model:
    """Read and check a model file, a shipped model such as "icu", or a dict of a file's tables.

    Raises `InputError`, with the file, key, place and remedy, for any mistake.
    """
    return find_model(model)


def find_model(model: object = None, folder: Path = Path()) -> Model:
    """`model` itself, or the model of that name, path or dict; None means the paper's.

    `folder` is where the name was written: a study file's folder, or the working directory.
    """
    if isinstance(model, Model):
        return model
    if model is None or (isinstance(model, str) and model == PAPER.name):
        return PAPER
    if not isinstance(model, str | os.PathLike | dict):
        raise InputError(
            f"model is {reprlib.repr(model)}. Give the path of a model file, or the name of a "
            "shipped model; `pysweep model` lists those."
        )
    from pysweep.models.model import FileModel

    return FileModel.read(model, folder)


def preload_default_solver() -> None:
    """Load the code and kernel that solve the paper's model. If that fails, a solve says why."""
    import pysweep.paper.notices
    import pysweep.paper.solve  # noqa: F401
    from pysweep.kernel.extension import extension

    with contextlib.suppress(PysweepError):
        extension(one_point=True)


def model_of(dataset: xr.Dataset) -> Model:
    """The model that made a result. The paper's results carry no text of it."""
    if MODEL_ATTRIBUTE not in dataset.attrs:
        return PAPER
    from pysweep.models.model import FileModel

    try:
        model: Model = FileModel(str(dataset.attrs[MODEL_ATTRIBUTE]))
        if WITHIN_ATTRIBUTE in dataset.attrs:
            model = model.within(json.loads(dataset.attrs[WITHIN_ATTRIBUTE]))
        if TRADEOFF_ATTRIBUTE in dataset.attrs:
            model = model.traded(json.loads(dataset.attrs[TRADEOFF_ATTRIBUTE]))
        model.is_rebuilt = True
        return model
    except (InputError, json.JSONDecodeError) as error:
        raise InputError(
            f"this result holds a model that this pysweep cannot read. Upgrade it. ({error})"
        ) from None
