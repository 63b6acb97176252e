"""Decides how a run relates to what is already at its output, and prepares the folder."""

from __future__ import annotations

import contextlib
import errno
import logging
import os
from dataclasses import dataclass

from pysweep.engine.blocks import tile
from pysweep.engine.options import Options
from pysweep.engine.stopping import StopRequest
from pysweep.engine.summary import count_statuses
from pysweep.errors import InputError
from pysweep.statuses import Status
from pysweep.storage.assembly import assemble
from pysweep.storage.chunks import chunk_extents
from pysweep.storage.compare import NotWiderError, differences, locate
from pysweep.storage.files import replacing, size_of
from pysweep.storage.folder import FOLDER_VERSION, Folder, Manifest
from pysweep.storage.layout import Layout
from pysweep.storage.netcdf import open_file, write_layout
from pysweep.storage.packing import Packing
from pysweep.storage.stored_values import with_stored_draws, without_rounding_noise
from pysweep.storage.unfinished import Unfinished
from pysweep.study.definition import Study

logger = logging.getLogger(__name__)

#: These change with the version or with a comment in the study, and describe nothing new.
_INCIDENTAL_ATTRIBUTES = ("study", "history", "references", "settings", "Conventions")
_MOST_DIFFERENCES = 8
#: In bytes. Kept in memory, the layout file spares netCDF defining the output a second time.
_LARGEST_KEPT_DEFINITION = 2**22


@dataclass(frozen=True)
class Start:
    """How a run starts."""

    #: The study, with the values that it shares with the stored one, and its layout.
    study: Study
    layout: Layout
    #: The sweep to work on, or None if the output is already what the study asks for.
    manifest: Manifest | None
    #: The sweep that the folder holds now, if that is usable.
    present: Manifest | None
    #: The manifest that was there, usable or not.
    seen: Manifest | None


def decide(study: Study, folder: Folder, options: Options) -> Start:
    """Look at the output and its folder, changing nothing. Refuse to lose results unasked."""
    seen = folder.read_manifest()
    sweep = Unfinished.load(folder)
    if sweep:
        sweep.close()
    stored, counts = (None, {}) if options.overwrite else _read_output(folder)
    study = _as_stored(study, stored, sweep, options)
    layout = Layout.of_study(study)
    present = sweep.manifest if sweep else None
    resumable = present if present and present.fingerprint == layout.fingerprint else None

    def working_on(manifest: Manifest | None) -> Start:
        return Start(study, layout, manifest, present, seen)

    def building_on(earlier: str = "", in_folder: bool = False) -> Start:
        return working_on(Manifest(layout.fingerprint, tile(study).block_shape, earlier, in_folder))

    if options.overwrite:
        return working_on(resumable) if resumable and not resumable.earlier else building_on()
    if stored and stored.fingerprint != layout.fingerprint:
        _require_extension(f"{folder.output} holds", stored, study, options)
    if resumable:
        return working_on(resumable)
    if stored and stored.fingerprint == layout.fingerprint:
        has_work = counts[Status.pending] or (options.retry and counts[Status.not_converged])
        renamed = _changed_attributes(stored, layout)
        if not has_work and not (renamed and options.extend):
            if renamed:
                logger.warning("%s keeps its old %s; --extend updates it.", folder.output, renamed)
            return working_on(None)
    if sweep and (folder.pieces(sweep.manifest) or sweep.manifest.earlier_in_folder):
        _require_extension(f"{folder.path} holds part of", sweep.layout, study, options)
        return building_on(sweep.layout.fingerprint, in_folder=True)
    start = building_on(stored.fingerprint if stored else "")
    if not sweep:
        _refuse_to_lose_pieces(folder, start, stored)
    return start


def prepare(
    start: Start, folder: Folder, manifest: Manifest, stop: StopRequest, *, compress: bool
) -> Unfinished:
    """Make `manifest` the folder's sweep. Until its last step, the former one stays whole."""
    # A damaged manifest has to be replaced. One that appears from here on is another run's.
    is_first = not os.path.exists(folder.manifest_file)
    definition = None
    if manifest != start.present:
        if folder.read_manifest() != start.seen:
            raise _overtaken()
        if manifest.earlier_in_folder:
            _save_former(folder, start.present, manifest, stop)
        # This is also the trial that netCDF can write these coordinates to this file system.
        with replacing(folder.layout_file(manifest), folder.draft(manifest)) as draft:
            packing = packing_of(start.layout, manifest, compress=compress)
            write_layout(draft, start.layout, packing)
            if size_of(draft) < _LARGEST_KEPT_DEFINITION:
                definition = packing, draft.read_bytes()
    if manifest != start.present or manifest.version < FOLDER_VERSION:
        folder.write_manifest(manifest, is_first=is_first)
    sweep = Unfinished(folder, manifest, start.layout)
    sweep.definition = definition
    return sweep


def packing_of(layout: Layout, manifest: Manifest, *, compress: bool) -> Packing:
    """How the file of a sweep stores its results."""
    return Packing(chunk_extents(layout, manifest.block_shape), compress)


def holds_study(folder: Folder, study: Study) -> bool:
    """Whether the output is a finished file of this study."""
    try:
        stored, counts = _read_output(folder)
    except InputError:
        return False
    if stored is None or counts[Status.pending]:
        return False
    return Layout.of_study(with_stored_draws(study, stored)).fingerprint == stored.fingerprint


def _as_stored(
    study: Study, stored: Layout | None, sweep: Unfinished | None, options: Options
) -> Study:
    """The study with the draws, and when it extends another the bits, that are already stored."""
    for layout in filter(None, (stored, sweep.layout if sweep else None)):
        study = with_stored_draws(study, layout)
        if options.extend:
            study = without_rounding_noise(study, layout)
    if sweep and sweep.manifest.earlier and not options.overwrite:
        # An extension that has begun goes on without --extend.
        extension = without_rounding_noise(study, sweep.layout)
        if Layout.of_study(extension).fingerprint == sweep.manifest.fingerprint:
            return extension
    return study


def _save_former(
    folder: Folder, present: Manifest | None, manifest: Manifest, stop: StopRequest
) -> None:
    """Gather the pieces of the sweep that `manifest` extends in one file."""
    former = Unfinished.load(folder)
    if former is None:
        raise _overtaken()
    path = folder.earlier_file(manifest)
    with contextlib.closing(former), replacing(path, folder.draft(manifest)) as draft:
        for saved in former.records.values():
            saved[:] = [record for record in saved if record.is_intact()]
        packing = packing_of(former.layout, former.manifest, compress=True)
        assemble(former, draft, packing, lambda _: stop.halt_if_signalled())
        # A run deletes pieces only after it has changed the manifest, so none was missed.
        if folder.read_manifest() != present:
            raise _overtaken()


def _overtaken() -> OSError:
    return FileExistsError(errno.EEXIST, "another run has changed the folder")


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


def _require_extension(holder: str, stored: Layout, study: Study, options: Options) -> None:
    layout = Layout.of_study(study)
    if stored.settings.get("model") != layout.settings.get("model"):
        raise InputError(
            f"{holder} a study of a different model: the model was changed after that run. "
            "Restore the model, choose another output, or discard its results with --overwrite."
        )
    try:
        locate(stored, Layout.of_study(without_rounding_noise(study, stored)))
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
    if not os.path.exists(folder.manifest_file):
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
