import re

import pytest
import xarray as xr

from pysweep import load_study
from pysweep.cli import main


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_starter_loads_as_it_is_and_with_every_line_in_use(tmp_path):
    assert main(["init"]) == 0
    starter = load_study("study.toml")
    assert starter.size == 330

    (tmp_path / "regions.csv").write_text("region,Inhabitants\nNA,83e6\n")
    text = re.sub(r"(?m)^# (?!population)(\w+ = |\[)", r"\1", starter.text)
    (tmp_path / "full.toml").write_text(text)
    full = load_study("full.toml")
    xr.testing.assert_equal(full.inputs.sel(region="NA").drop_vars("region"), starter.inputs)
    assert [result.name for result in full.task.results] == ["deaths", "u", "d_deaths"]


def test_an_existing_file_is_replaced_only_on_request(tmp_path, capsys):
    (tmp_path / "mine.toml").write_text("my work")
    assert main(["init", "mine.toml"]) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert (tmp_path / "mine.toml").read_text() == "my work"
    assert main(["init", "mine.toml", "--overwrite"]) == main(["init", "-"]) == 0
    assert capsys.readouterr().out.endswith((tmp_path / "mine.toml").read_text())


def test_a_missing_folder_is_explained(capsys):
    assert main(["init", "none/study.toml"]) == 2
    assert "cannot write" in capsys.readouterr().err
