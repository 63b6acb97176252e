"""Decides how a run relates to what is already at its output, and prepares the folder."""

from __future__ import annotations

import contextlib
import logging
from dataclasses import dataclass

from pysweep.engine.options import Options
from pysweep.engine.stopping import StopRequest
from pysweep.engine.summary import count_statuses
from pysweep.errors import InputError
from pysweep.statuses import Status
from pysweep.storage.compare import NotWiderError, differences, locate
from pysweep.storage.files import replacing, size_of
from pysweep.storage.folder import Folder, Manifest
from pysweep.storage.layout import Layout
from pysweep.storage.netcdf import open_file, write_file
from pysweep.storage.stores import assemble
from pysweep.storage.tiling import Tiling
from pysweep.storage.unfinished import Unfinished

logger = logging.getLogger(__name__)

#: These change with the version or with a comment in the study, and describe nothing new.
_INCIDENTAL_ATTRIBUTES = ("study", "history", "references", "settings", "Conventions")
_MOST_DIFFERENCES = 8


@dataclass(frozen=True)
class Start:
    """How a run starts."""

    #: The sweep to work on, or None if the output is already what the study asks for.
    manifest: Manifest | None
    #: The sweep that the folder holds now, if that is usable.
    present: Manifest | None


def decide(layout: Layout, tiling: Tiling, folder: Folder, options: Options) -> Start:
    """Look at the output and its folder, changing nothing. Refuse to lose results unasked."""
    sweep = Unfinished.load(folder)
    if sweep:
        sweep.close()
    present = sweep.manifest if sweep else None
    resumable = present if present and present.fingerprint == layout.fingerprint else None

    def building_on(earlier: str = "", in_folder: bool = False) -> Start:
        return Start(Manifest(layout.fingerprint, tiling.block_shape, earlier, in_folder), present)

    if options.overwrite:
        return Start(resumable, present) if resumable and not resumable.earlier else building_on()
    stored, counts = _read_output(folder)
    if stored and stored.fingerprint != layout.fingerprint:
        _require_extension(f"{folder.output} holds", stored, layout, options)
    if resumable:
        return Start(resumable, present)
    if stored and stored.fingerprint == layout.fingerprint:
        has_work = counts[Status.pending] or (options.retry and counts[Status.not_converged])
        renamed = _changed_attributes(stored, layout)
        if not has_work and not (renamed and options.extend):
            if renamed:
                logger.warning("%s keeps its old %s; --extend updates it.", folder.output, renamed)
            return Start(None, present)
    if sweep and (folder.pieces(sweep.manifest) or sweep.manifest.earlier_in_folder):
        _require_extension(f"{folder.path} holds part of", sweep.layout, layout, options)
        return building_on(sweep.layout.fingerprint, in_folder=True)
    start = building_on(stored.fingerprint if stored else "")
    if not sweep:
        _refuse_to_lose_pieces(folder, start, stored)
    return start


def prepare(
    layout: Layout, folder: Folder, manifest: Manifest, stop: StopRequest, is_new: bool
) -> Unfinished:
    """Make `manifest` the folder's sweep. Until its last step, the former one stays whole."""
    if is_new:
        if manifest.earlier_in_folder and (former := Unfinished.load(folder)):
            with contextlib.closing(former):
                for saved in former.records.values():
                    saved[:] = [record for record in saved if record.is_intact()]
                path = folder.earlier_file(manifest)
                assemble(former, path, lambda _: stop.halt_if_signalled(), compress=False)
        # This is also the trial that netCDF can write these coordinates to this file system.
        with replacing(folder.layout_file(manifest), folder.file(manifest, ".draft")) as draft:
            write_file(draft, layout.with_origins(()), manifest.block_shape)
        folder.write_manifest(manifest)
    return Unfinished(folder, manifest, layout)


def _read_output(folder: Folder) -> tuple[Layout | None, dict[Status, int]]:
    # An empty file, as mktemp makes, holds nothing to lose.
    if not size_of(folder.output):
        return None, {}
    try:
        with open_file(folder.output, streaming=True) as dataset:
            return Layout.of_dataset(dataset), count_statuses(dataset)
    except (InputError, RuntimeError) as error:
        problem = error if isinstance(error, InputError) else f"{folder.output} is damaged."
        raise InputError(
            f"{problem} It was left alone: choose another output, or replace it with --overwrite."
        ) from None


def _require_extension(holder: str, stored: Layout, layout: Layout, options: Options) -> None:
    try:
        locate(stored, layout)
        obstacle = ""
    except NotWiderError as error:
        obstacle = str(error)
    if options.extend and not obstacle:
        return
    found = differences(stored, layout)
    if found[_MOST_DIFFERENCES:]:
        found[_MOST_DIFFERENCES:] = [f"and {len(found) - _MOST_DIFFERENCES} more"]
    if not obstacle:
        remedy = "Add --extend to keep its results and solve only the new points, or choose"
    elif options.extend:
        remedy = f"--extend can only add values to a study, but {obstacle}. Choose"
    else:
        remedy = "Choose"
    raise InputError(
        "\n  ".join([f"{holder} a different study:", *found])
        + f"\n{remedy} another output, or discard its results with --overwrite."
    )


def _refuse_to_lose_pieces(folder: Folder, start: Start, stored: Layout | None) -> None:
    """A folder that cannot be read as a sweep may still hold the work of another study."""
    if not folder.manifest_file.exists():
        return
    former = folder.read_manifest()
    was_published = former and stored and former.fingerprint == stored.fingerprint
    if not was_published and set(folder.pieces()) - set(folder.pieces(start.manifest)):
        raise InputError(
            f"{folder.path} holds part of another sweep, which is damaged or extends a file that "
            "is gone. Repeat its command with that file in place, or discard it with --overwrite."
        )


def _changed_attributes(stored: Layout, layout: Layout) -> str:
    return " and ".join(
        name
        for name, value in layout.attributes.items()
        if name not in _INCIDENTAL_ATTRIBUTES and stored.attributes.get(name) != value
    )
