"""Runs a study: finds what is left to solve, has workers solve it, and stores each batch."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import logging
import math
import os
from collections.abc import Iterator
from dataclasses import dataclass

import xarray as xr

from pysweep.engine import limits, resume
from pysweep.engine.blocks import job_points, solve_job, tile
from pysweep.engine.options import Options
from pysweep.engine.progress import Progress
from pysweep.engine.stopping import Halt, StoppedError, StopRequest
from pysweep.engine.workers import LocalThreads, Workers, arrivals
from pysweep.errors import InputError, PysweepError
from pysweep.storage.assembly import assemble
from pysweep.storage.batch import Job
from pysweep.storage.files import identity, is_gone, remedy_for, replacing
from pysweep.storage.folder import Folder
from pysweep.storage.layout import Layout
from pysweep.storage.locks import WHOLE_RUN, Claim, refuse_if_running
from pysweep.storage.netcdf import open_file
from pysweep.storage.packing import Packing
from pysweep.storage.pieces import DamagedPieceError
from pysweep.storage.reading import folder_of, open_sweep
from pysweep.storage.stores import DiskStore, MemoryStore, Store
from pysweep.storage.tiling import shape_of
from pysweep.storage.unfinished import Unfinished
from pysweep.study.definition import Study

logger = logging.getLogger(__name__)

_ATTEMPTS = 5


class _FilesChangedError(Exception):
    """The folder or the output is no longer what the run took it for."""


@dataclass
class Tally:
    """What one run has done."""

    #: The points that it answers for (a shard has fewer than the study), and those with a result.
    points: int = 0
    saved: int = 0
    #: The points that this run solved, and the time that took, summed over the workers.
    solved: int = 0
    kernel_seconds: float = 0.0


class Driver:
    """One run of one study."""

    def __init__(self, study: Study, options: Options, stop: StopRequest) -> None:
        self.tally = Tally()
        self._study = study
        self._options = options
        self._stop = stop
        self._output_seen: tuple[int, int] | None = None

    def run_in_memory(self) -> xr.Dataset:
        """Solve every point, and return the results."""
        layout = Layout.of_study(self._study)
        limits.check_memory(layout)
        store = MemoryStore(layout, tile(self._study))
        try:
            self._solve(store)
        except Halt as halt:
            raise StoppedError(
                f"stopped: {halt.reason}. With output=, a stopped sweep keeps what it has solved."
            ) from None
        return store.dataset()

    def run_to_file(self, *, streaming: bool = False) -> xr.Dataset:
        """Solve what the output lacks, assemble it unless this is a shard, and open it."""
        folder = folder_of(self._options.output or "")
        limits.check_output(folder.output)
        self._output_seen = identity(folder.output)
        # A finished output needs no lock, so it may lie in a read-only folder.
        if (
            os.path.exists(folder.path)
            or resume.decide(self._study, folder, self._options).manifest
        ):
            self._work_on(folder)
        if self._options.shard:
            return open_sweep(folder, streaming=streaming)
        return open_file(folder.output, streaming=streaming)

    def _work_on(self, folder: Folder) -> None:
        """Where locks exclude no other host, files may change under a run. It then looks again."""
        limits.check_writable(folder.output)
        try:
            for attempt in range(_ATTEMPTS):
                with contextlib.suppress(_FilesChangedError):
                    return self._attempt(folder, is_first=not attempt)
                logger.info("%s has changed under this run; looking at it again.", folder.path)
                if self._was_finished_by_another(folder):
                    self._options = dataclasses.replace(self._options, overwrite=False)
                    self._output_seen = identity(folder.output)
            raise Halt(f"the files in {folder.path} keep changing", "Stop any other run on it")
        except Halt as halt:
            raise StoppedError(self._stop_message(halt, folder)) from None
        except KeyboardInterrupt as interrupt:
            interrupt.add_note(self._stop_message(Halt("interrupted"), folder))
            raise

    def _attempt(self, folder: Folder, is_first: bool) -> None:
        shard = self._options.shard
        claim = Claim(folder, shard.name if shard else WHOLE_RUN)
        try:
            if sweep := self._start(folder, claim, is_first):
                with contextlib.closing(sweep):
                    self._finish(sweep, is_first)
        except InputError:
            # On NFS, earlier results read as damaged once another host has replaced their file.
            if self._was_finished_by_another(folder):
                raise _FilesChangedError from None
            raise
        finally:
            claim.release()

    def _was_finished_by_another(self, folder: Folder) -> bool:
        has_changed = identity(folder.output) != self._output_seen
        return has_changed and resume.holds_study(folder, self._study)

    def _start(self, folder: Folder, claim: Claim, is_first: bool) -> Unfinished | None:
        try:
            with claim.taking(self._stop.halt_if_asked):
                start = resume.decide(self._study, folder, self._options)
                self._study = start.study
                if start.manifest is None:
                    is_ours = not start.seen or start.seen.fingerprint == start.layout.fingerprint
                    if start.present is None and is_ours:  # A run was killed while it tidied up.
                        folder.clear()
                    else:
                        logger.warning("%s still holds part of another study.", folder.path)
                    return None
                if start.manifest != start.present:
                    refuse_if_running(folder, claim.others())
                # Only once, or two runs without locks would undo each other's work for ever.
                if is_first and not self._options.shard:
                    folder.delete_drafts()
                compress = self._options.compress
                limits.check_disk(start.layout, folder, start.manifest, compress=compress)
                return resume.prepare(start, folder, start.manifest, self._stop, compress=compress)
        except OSError as error:
            if is_gone(error) or isinstance(error, FileExistsError):
                raise _FilesChangedError from None
            raise InputError(
                f"cannot write {folder.path}: {error.strerror}. {remedy_for(error)}, or choose "
                "another output."
            ) from None

    def _finish(self, sweep: Unfinished, is_first: bool) -> None:
        folder = sweep.folder
        packing = resume.packing_of(sweep.layout, sweep.manifest, compress=self._options.compress)
        try:
            if shard := self._options.shard:
                folder.note_shards(sweep.manifest, shard.parts)
            store = DiskStore(sweep, packing)
            # Only once, as a piece that went missing may be one that a worker saved elsewhere.
            with store.letting_workers_save() if is_first else contextlib.nullcontext():
                self._solve(store)
            if not shard:
                self._publish(sweep, packing)
                folder.clear(sweep.manifest)
            elif folder.read_manifest() != sweep.manifest:
                raise _FilesChangedError
        except DamagedPieceError as error:
            raise Halt(f"{error} is damaged, and its block has to be solved again") from None
        except OSError as error:
            if is_gone(error):
                raise _FilesChangedError from None
            reason = f"cannot write {folder.output}: {error.strerror or error}"
            raise Halt(reason, remedy_for(error)) from None
        except PysweepError:
            # A run that is refused before it has saved anything leaves nothing behind.
            is_empty = not (folder.pieces(sweep.manifest) or sweep.manifest.earlier_in_folder)
            if is_empty and not self._options.shard:
                folder.clear(sweep.manifest)
            raise

    def _publish(self, sweep: Unfinished, packing: Packing) -> None:
        """Put the finished file at the output. Once this returns, the pieces are not needed."""
        folder, steps = sweep.folder, len(sweep.tiling) * len(sweep.layout.results)
        # Most files take a moment, which deserves no second bar.
        show = False if self._options.progress is False else None
        self._check_output_is_ours(folder)
        with (
            contextlib.closing(Progress("writing", 0, steps, show, "parts")) as bar,
            replacing(folder.output, folder.draft(sweep.manifest)) as draft,
        ):

            def report(count: int) -> None:
                self._stop.halt_if_signalled()
                bar.advance(count)

            assemble(sweep, draft, packing, report)
            verified = identity(draft)
            self._check_output_is_ours(folder)
        if identity(folder.output) != verified and not resume.holds_study(folder, self._study):
            raise Halt(f"something else has written to {folder.output}", "Move that away")

    def _check_output_is_ours(self, folder: Folder) -> None:
        if self._was_finished_by_another(folder):
            raise _FilesChangedError
        if identity(folder.output) not in (self._output_seen, None) and not self._options.overwrite:
            raise Halt(f"something else has written to {folder.output}", "Move that away")

    def _solve(self, store: Store) -> None:
        shard, tiling, tally = self._options.shard, store.tiling, self.tally
        blocks = shard.blocks(len(tiling)) if shard else range(len(tiling))
        with contextlib.ExitStack() as stack:
            # Cluster jobs are submitted only if there is work, and then only once.
            workers = functools.cache(lambda: stack.enter_context(self._workers()))
            for effort in range(1 + self._options.retry):
                jobs = []
                for block in blocks:
                    self._stop.halt_if_signalled()
                    if (job := store.job(block, effort)).points:
                        jobs.append(job)
                if effort == 0:
                    tally.points = sum(math.prod(shape_of(tiling.region(b))) for b in blocks)
                    tally.saved = tally.points - sum(job.points for job in jobs)
                    if jobs and tally.saved:
                        logger.info("resuming: %s are already solved.", self._saved_text())
                if jobs:
                    self._solve_pass(store, workers(), jobs)

    def _solve_pass(self, store: Store, workers: Workers, jobs: list[Job]) -> None:
        tally, is_retry = self.tally, jobs[0].effort > 0
        left = sum(job.points for job in jobs)
        total = left if is_retry else tally.points
        label = "retrying" if is_retry else "solving"
        everywhere = self._study.points((slice(None),) * len(self._study.dims))
        points = functools.partial(job_points, everywhere, self._study.model, store.tiling)
        solver = functools.partial(solve_job, self._study.task, saver=store.saver)
        solve = functools.partial(workers.solve, solver, jobs, points)
        with (
            contextlib.closing(Progress(label, total - left, total, self._options.progress)) as bar,
            contextlib.closing(arrivals(solve, self._stop)) as batches,
        ):
            for batch in batches:
                count = 0
                if batch is not None:
                    store.save(batch)
                    count = batch.job.points
                    tally.kernel_seconds += batch.kernel_seconds
                del batch  # Or it would stay in memory until the next arrives.
                left -= count
                tally.solved += count
                tally.saved += 0 if is_retry else count
                bar.advance(count)
        if left:
            raise Halt(self._stop.reason)

    @contextlib.contextmanager
    def _workers(self) -> Iterator[Workers]:
        options = self._options
        cluster = options.cluster_for(self._study)
        if options.client is None and options.scheduler is None and cluster is None:
            yield LocalThreads(options.workers)
            return
        # Imported here, as distributed takes longer to load than a small sweep to run.
        from pysweep.engine.connect import connect

        with connect(options.client, options.scheduler, cluster, self._stop) as workers:
            yield workers

    def _saved_text(self) -> str:
        return f"{self.tally.saved:,} of {self.tally.points:,} points"

    def _stop_message(self, halt: Halt, folder: Folder) -> str:
        saved = f"{self._saved_text()} are" if self.tally.points else "What was solved is"
        action = f"{halt.remedy}, then run" if halt.remedy else "Run"
        return (
            f"stopped: {halt.reason}. {saved} saved in {folder.path}. "
            f"{action} the same command again to resume."
        )
