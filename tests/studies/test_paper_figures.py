import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]


def run_script(folder, *arguments):
    command = [sys.executable, "-W", "error::RuntimeWarning", ROOT / "studies" / "paper_figures.py"]
    return subprocess.run([*command, *arguments], cwd=folder, capture_output=True, text=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    growth = np.exp(0.26 * np.arange(30))
    counts = {"cases": 130 * growth, "deaths": 0.3 * growth, "icu": 2 * growth}
    dates = pd.date_range("2020-03-01", periods=30, name="date")
    pd.DataFrame(counts, dates).astype(int).to_csv(folder / "counts.csv")
    return folder


@pytest.fixture(scope="module")
def table(folder):
    columns = ["--column", "cases", "--deaths-column", "deaths", "--icu-column", "icu"]
    done = run_script(folder, "--format", "svg", "--cases", "counts.csv", *columns)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_nine_figures_are_drawn_and_two_have_markers(folder, table):
    figures = sorted((folder / "figures").iterdir())
    assert [path.name.split("-")[1] for path in figures] == list("123456789")
    markers = [path.read_text().count(", from data") for path in figures]
    assert markers == [0, 3, 0, 0, 0, 0, 0, 0, 3]


def test_the_manual_shows_the_table_that_is_printed(table):
    def numbers(text):
        return re.findall(r"\d+(?:\.\d+)?", re.sub(r"(?<=\d) (?=\d{3})", "", text))

    manual = (ROOT / "docs" / "model.md").read_text()
    shown = manual[manual.index("| Statement") :].partition("\n\n")[0]
    for printed, written in zip(numbers(table), numbers(shown), strict=True):
        # CPU levels may differ by one in the last digit, or by twice the solver's tolerance.
        value, last_digit = float(written), 10.0 ** -len(written.partition(".")[2])
        allowed = min(max(1.001 * last_digit, 2e-5 * value), 5e-3 * value)
        assert float(printed) == pytest.approx(value, rel=0, abs=allowed)


def test_counts_from_another_time_are_refused(folder):
    done = run_script(
        folder, "--cases", "counts.csv", "--column", "cases", "--day-zero", "2021-01-01"
    )
    assert done.returncode == 2
    assert "--day-zero" in done.stderr
    assert "Traceback" not in done.stderr
