"""Writes figures to files."""

from __future__ import annotations

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING

from pysweep.errors import InputError, require_folder
from pysweep.extras import require

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff", "webp")


def check_path(path: str | os.PathLike[str]) -> Path:
    """Refuse a path that `save` could not write, so that a command can say so before it works."""
    require("matplotlib", "plot")
    path = Path(os.path.expanduser(path))
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder. Name a file, such as {path / 'figure.png'}.")
    if path.suffix[1:].lower() not in FORMATS:
        endings = ", ".join(f".{ending}" for ending in FORMATS)
        raise InputError(f"cannot tell the image format of {path}. End its name with: {endings}.")
    require_folder(path)
    if not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only. Choose another place.")
    return path


def save(figure: Figure, path: str | os.PathLike[str], *, dpi: float = 150) -> Path:
    """Write `figure` in the format that the ending of `path` names, and return the path."""
    path = check_path(path)
    # Drawn in memory first, so that a figure that fails leaves an earlier file as it was.
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=dpi)
    try:
        path.write_bytes(image.getvalue())
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another place.") from None
    return path
