"""Choosing a CPU level where only some are built."""

import importlib.util

import pytest

import pysweep
from pysweep.kernel import extension


@pytest.fixture
def pretend(monkeypatch):
    def pretend(cpu, built):
        names = {f"pysweep.kernel._{level}" for level in built}
        runnable = extension.LEVELS[: extension.LEVELS.index(cpu) + 1]
        monkeypatch.setattr(extension, "_runnable_levels", lambda: runnable)
        monkeypatch.setattr(importlib.util, "find_spec", lambda name: name in names or None)
        monkeypatch.setattr(extension, "available_levels", extension.available_levels.__wrapped__)
        monkeypatch.delenv(extension.OVERRIDE_VARIABLE, raising=False)

    return pretend


@pytest.mark.parametrize(
    ("cpu", "built", "chosen"),
    [
        ("avx512", ["avx512"], "avx512"),
        ("avx512", ["avx2"], "avx2"),
        ("avx2", ["baseline", "avx512"], "baseline"),
    ],
)
def test_the_fastest_level_that_is_built_and_can_run_is_chosen(pretend, cpu, built, chosen):
    pretend(cpu, built)
    assert extension.cpu_level() == chosen


@pytest.mark.parametrize(("cpu", "asked"), [("avx2", ""), ("avx512", "avx2")])
def test_a_level_that_is_not_built_is_refused_with_the_remedy(pretend, monkeypatch, cpu, asked):
    pretend(cpu, ["avx512"])
    monkeypatch.setenv(extension.OVERRIDE_VARIABLE, asked)
    with pytest.raises(pysweep.InputError, match=r"level avx2\. Run scripts/setup"):
        extension.cpu_level()
