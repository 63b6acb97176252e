import json
import math

import pytest

from pysweep import load_study
from pysweep.cli import main


@pytest.fixture
def command(tmp_path):
    rows = [f"{day + 1:02}/03/2020,{name},{100 * 2**day}" for day in range(8) for name in "ab"]
    (tmp_path / "cases.csv").write_text("\n".join(["date,region,cases", *rows]))
    window = ["--start", "2020-03-01", "--stop", "2020-03-08"]
    return ["calibrate", str(tmp_path / "cases.csv"), "--column", "cases", *window, "--R0", "4"]


def test_each_message_names_the_option_that_leads_on(command, capsys):
    for option in (["--day-first"], ["--where", "region=a"]):
        assert main(command) == 2
        printed = capsys.readouterr()
        assert " ".join(option) in printed.err
        assert not printed.out
        command += option
    assert main([*command, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    low, high = result["daily_growth_rate_interval"]
    assert low < result["growth_rate"] == pytest.approx(math.log(2))
    assert high > math.log(2)


def test_the_printed_table_is_a_study(command, capsys, tmp_path):
    options = ["--day-first", "--sum", "--population", "5e6", "--plot", str(tmp_path / "fit.png")]
    assert main(command + options) == 0
    (tmp_path / "study.toml").write_text(capsys.readouterr().out)
    inputs = load_study(tmp_path / "study.toml").inputs
    assert inputs.population == 5e6
    growth = (1 + math.log(2) * inputs.latent_days) * (1 + math.log(2) * inputs.infectious_days)
    assert growth.item() == pytest.approx(4, rel=1e-5)
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


def test_a_condition_needs_its_value(command, capsys):
    assert main([*command, "--where", "region"]) == 2
    assert "COLUMN=VALUE" in capsys.readouterr().err
