"""Remedies fit their case and work, and notices come when they are true."""

import numpy as np
import pytest

import pysweep
from pysweep import Status
from pysweep.cli import main
from pysweep.paper import notices
from pysweep.paper.model import PAPER

AUTO_HORIZON = {"horizon_factor": "auto"}


@pytest.mark.parametrize(
    ("point", "says", "omits", "cure"),
    [
        ({"population": 20_000}, "C0 is at its default", "f1_ratio", {"C0": 7.229}),
        ({"population": 50_000}, "C0 is at its default", "f1_ratio", {"C0": 18.07}),
        ({"population": 20_000, "C0": 25_000}, "C0 = 25,000", "default", {"C0": 10}),
        ({"f0": 0.6}, "f1_ratio up to 1.667", "C0", {"f1_ratio": 1.66}),
        ({"growth_rate": 0.9}, "= 0.6538", "C0", {"growth_rate": 0.4}),
        ({"horizon_factor": 3}, 'horizon_factor = "auto"', "lower p", AUTO_HORIZON),
        ({"horizon_factor": 3}, "give P a value", "lower p", {"P": 3e-4}),
        ({"P": 0.01}, "lower P", "overflow", AUTO_HORIZON),
        ({"f1_ratio": 1}, "f1_ratio = 1", "horizon", {"f1_ratio": 1.5}),
        ({"R0": 1.3, "mild_fraction": 0.98}, 'horizon_factor = "auto"', "C0", AUTO_HORIZON),
        ({"R0": 1.1, "epsilon": 0.3, **AUTO_HORIZON}, "Lower epsilon", "auto", {"epsilon": 0.05}),
    ],
)
def test_a_remedy_fits_and_works(point, says, omits, cure):
    with pytest.raises(pysweep.NoSolutionError) as raised:
        pysweep.solve(**point)
    advice = raised.value.advice
    assert says in advice.remedy
    assert omits.lower() not in advice.remedy.lower()
    assert PAPER.advice(raised.value.status, pysweep.sweep(**point)) == advice
    assert pysweep.solve(**point | cure).status == Status.converged


@pytest.mark.parametrize(
    ("point", "expected"),
    [
        ({}, []),
        ({"C0": 6e5}, ["cuts deaths by 1.15%", "beds suffice"]),
        ({"C0": 6e5, **AUTO_HORIZON}, ["beds suffice"]),
        # Without measures, and with a bed for each, 518 000 patients are critical at the peak.
        ({"C0": 5e5, **AUTO_HORIZON}, []),
        ({"population": 2e5, "C0": 70}, ["starts from 0.0482 exposed"]),
        ({"population": 2e5, "C0": 70, "initial_exposed_fraction": 5e-6}, []),
    ],
)
def test_solve_gives_the_notices_that_are_true(point, expected, caplog):
    pysweep.solve(**point)
    assert len(caplog.messages) == len(expected)
    assert all(words in line for words, line in zip(expected, caplog.messages, strict=True))


def test_the_warning_comes_just_where_deaths_are_cut():
    beds = np.geomspace(5e4, 4e5, 12)
    limit = pysweep.sweep(C0=beds, horizon_factor=1_000).deaths
    is_cut = [1 - pysweep.solve(C0=C0).deaths / limit.sel(C0=C0) > 1e-3 for C0 in beds]
    assert 0 < sum(is_cut) < len(beds)
    assert ["cuts deaths" in "".join(PAPER.notices(pysweep.solve(C0=C0))) for C0 in beds] == is_cut


def test_a_sweep_names_its_worst_point(monkeypatch):
    monkeypatch.setattr(notices, "_SLAB_POINTS", 50)
    axes = {"R0": np.linspace(2, 3, 11), "C0": np.geomspace(2e4, 2e5, 20)}
    short = pysweep.sweep(**axes)
    cut = 1 - short.deaths / pysweep.sweep(**axes, horizon_factor=300).deaths
    worst = cut[cut.argmax(...)]
    (notice,) = (line for line in PAPER.notices(short) if "cuts" in line)
    assert f"{float(worst):.2%} at R0 = {float(worst.R0):g}, C0 = {float(worst.C0):g}" in notice


def test_a_run_warns_and_fits_its_remedy(tmp_path, capsys, caplog):
    (tmp_path / "study.toml").write_text("[grid]\nC0 = [3e4, 6e5]\nhorizon_factor = [3, 10]\n")
    assert main(["run", str(tmp_path / "study.toml"), "-o", str(tmp_path / "out.nc")]) == 0
    printed = capsys.readouterr()
    assert "cuts deaths by 1.15% at C0 = 600000, horizon_factor = 10" in printed.err
    assert "before any P keeps the peak" in " ".join(printed.out.split())

    caplog.clear()
    pysweep.sweep(C0=[3e4, 6e5])
    assert "cuts deaths by 1.15%" in caplog.text
