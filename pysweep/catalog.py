"""Finds the `Model` that a call, a study or a result means. Only this module knows every kind."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from pysweep.errors import InputError, unknown_name
from pysweep.model.base import MODEL_ATTRIBUTE, Model
from pysweep.paper.model import PAPER

if TYPE_CHECKING:
    import xarray as xr


def find_model(model: object = None, folder: Path = Path()) -> Model:
    """`model` itself or the model of that name; None means the paper's.

    `folder` is where the name was written: a study file's folder, or the working directory.
    """
    if isinstance(model, Model):
        return model
    if model is None or (isinstance(model, str) and model == PAPER.name):
        return PAPER
    raise unknown_name("model", model, [PAPER.name])


def model_of(dataset: xr.Dataset) -> Model:
    """The model that made a result. The paper's results carry no text of it."""
    if MODEL_ATTRIBUTE in dataset.attrs:
        raise InputError("this result holds a model that this pysweep cannot read. Upgrade it.")
    return PAPER
