import os
import re
import shutil
import sys
from pathlib import Path

import pytest

import pysweep
from pysweep.cli import main

STUDIES = Path(__file__).parents[2] / "studies"


@pytest.fixture(scope="module")
def tightrope(tmp_path_factory):
    path = str(tmp_path_factory.mktemp("replay") / "tightrope.nc")
    assert main(["run", str(STUDIES / "tightrope.toml"), "-o", path, "--workers", "1"]) == 0
    return path


def test_it_compares_policies_and_gives_rules(tightrope, tmp_path, capsys):
    figure = tmp_path / "replay.png"
    arguments = ["--at", "start_delay_days=0", "--threshold", "1.25", "--plot", str(figure)]
    assert main(["robustness", tightrope, *arguments]) == 0
    printed = capsys.readouterr().out
    assert "21 worlds" in printed
    worst = re.search(r"ICU peak over C0, worst(.*)", printed)[1].split()
    assert worst[0] == "1.97"
    assert max(map(float, worst[1:])) < 1.25
    assert re.search(r"R0 > 2\.7\d* +\d+% +100%", printed)
    assert figure.read_bytes().startswith(b"\x89PNG")


def test_it_finds_a_margin(tmp_path, capsys):
    sample = {"design": "random", "size": 8, "R0": {"low": 2.69, "high": 2.71}}
    path = tmp_path / "sample.nc"
    pysweep.replay(pysweep.solve(), sample=sample, output=path, workers=1).close()
    assert (
        main(["robustness", str(path), "--policy", "plan", "--margin", "0.2", "--size", "40"]) == 0
    )
    printed = capsys.readouterr().out
    assert re.search(r"plan: Planning for 2[89],\d00 beds", printed)
    assert "feedback" not in printed


def test_the_comparison_needs_no_extra(tightrope, capsys, monkeypatch):
    for name in ("sklearn", "sklearn.tree"):
        monkeypatch.setitem(sys.modules, name, None)
    assert main(["robustness", tightrope]) == 0
    printed = capsys.readouterr()
    assert "share of worlds with overflow" in printed.out
    assert "pip install scikit-learn" in printed.err


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (["--policy", "none"], "Choose from"),
        (["--margin", "5"], "write 0.05"),
        (["--margin", "0.05"], "[sample]"),
        (["--size", "100"], "--margin"),
        (["--at", "R0=9"], "no value 9"),
        (["--plot", "figure.xyz"], "image format"),
    ],
)
def test_bad_options_exit_with_2(tightrope, capsys, options, complaint):
    assert main(["robustness", tightrope, *options]) == 2
    assert complaint in capsys.readouterr().err


def test_the_plot_never_replaces_the_replay(tightrope, tmp_path, capsys):
    copy = tmp_path / "replay.png"
    shutil.copy(tightrope, copy)
    assert main(["robustness", str(copy), "--plot", str(copy)]) == 2
    assert "is the input itself" in capsys.readouterr().err
    assert copy.read_bytes() == Path(tightrope).read_bytes()


def test_the_plot_is_written_though_the_reader_has_left(tightrope, tmp_path, monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        assert main(["robustness", tightrope, "--plot", str(tmp_path / "replay.png")]) == 141
    assert (tmp_path / "replay.png").read_bytes().startswith(b"\x89PNG")
