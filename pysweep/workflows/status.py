"""Describes a sweep from its files alone, without disturbing a run."""

from __future__ import annotations

import os

from pysweep.catalog import model_of
from pysweep.engine.summary import count_statuses, summarise
from pysweep.errors import InputError
from pysweep.model.results import STATUS
from pysweep.statuses import Status
from pysweep.storage.locks import running
from pysweep.storage.reading import folder_of, open_sweep

_MOST_HOLDERS = 3


def describe(path: str | os.PathLike[str]) -> str:
    """The state of the sweep at `path`, its counts by status and, once finished, its ranges."""
    folder = folder_of(path)
    holders = running(folder)
    try:
        dataset = open_sweep(folder, streaming=True)
    except InputError:
        if not holders:
            raise
        return f"{path}: running ({holders[0]}), and still setting up"
    with dataset:
        status = dataset[STATUS.name]
        solved = status.size - count_statuses(dataset)[Status.pending]
        is_finished = "source" in dataset.encoding and solved == status.size
        if is_finished:
            state = "finished"
        elif holders:
            more = len(holders) - _MOST_HOLDERS
            state = f"running ({'; '.join(holders[:_MOST_HOLDERS])}{f'; {more} more' * (more > 0)})"
        else:
            state = "stopped; run the same command again, without any --shard, to finish it"
        axes = " x ".join(f"{size:,} {dim}" for dim, size in status.sizes.items())
        rows = {
            # The title is the user's text, which must send no control codes to the terminal.
            "title": "".join(c if c.isprintable() else " " for c in dataset.attrs.get("title", "")),
            "axes": axes or "none",
            "solved": f"{solved:,} of {status.size:,} points ({100 * solved // status.size}%)",
            "pysweep": dataset.attrs.get("pysweep_version", ""),
            "CPU level": dataset.attrs.get("cpu_level", ""),
        }
        table = [f"{label:<11}{text}" for label, text in rows.items() if text]
        summary = summarise(
            dataset, model_of(dataset), ranges=is_finished, is_running=bool(holders)
        )
        return "\n".join([f"{path}: {state}", *table, "", summary])
