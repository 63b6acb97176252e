"""`pysweep run`: what it prints, and its exit codes."""

import re

import pytest
import xarray as xr

import pysweep
from pysweep.cli import main


@pytest.fixture
def small(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.toml").write_text("[grid]\nR0 = [0.8, 2.7]\nC0 = [2e4, 3e4]\n")
    return "small.toml"


def test_a_run_reports_results_and_progress_apart(small, capsys):
    assert main(["run", small]) == 0
    printed = capsys.readouterr()
    assert re.search(r"converged +2\nno_epidemic +2\n.*Use R0 above 1", printed.out)
    assert re.search(r"deaths .* 424,45\d", printed.out)
    assert "100% 4/4" in printed.err
    with xr.open_dataset("small.nc") as result:
        assert "R0 = [0.8, 2.7]" in result.study


def test_points_that_did_not_converge_give_exit_code_3(toy, out, monkeypatch, capsys):
    monkeypatch.setattr("pysweep.workflows.run.read_study", lambda *_: toy(R0=[2.0, 3.25]))
    command = ["run", "toy.toml", "-o", str(out), "--quiet"]
    assert [main(command), main(command), main([*command, "--retry"])] == [3, 3, 0]
    printed = capsys.readouterr()
    assert "--retry" in printed.out
    assert not printed.err


def test_the_time_limit_gives_exit_code_75(small, capsys):
    assert main(["run", small, "--max-time", "1e-9"]) == 75
    assert "0 of 4 points are saved" in capsys.readouterr().err
    assert main(["status", "small.nc"]) == main(["run", small]) == 0


def test_a_dry_run_writes_nothing_and_knows_the_size(study_file, uninterrupted, out, capsys):
    assert main(["run", str(study_file), "-o", str(out), "--dry-run"]) == 0
    printed = capsys.readouterr().out
    assert not list(out.parent.iterdir())
    assert re.search(r"points +40,960 \(16 R0 x", printed)
    assert re.search(r"time +about \d", printed)
    megabytes = float(re.search(r"file size +up to ([\d.]+) MB", printed)[1])
    assert 0.5 < uninterrupted.stat().st_size / (megabytes * 1e6) <= 1
    assert main(["run", str(study_file), "-o", str(uninterrupted), "--dry-run"]) == 0
    assert re.search(r"left to solve +0\n", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "small.toml", "--overwrite"], "the study file itself"),
        (["-o", "missing/out.nc", "--dry-run"], "there is no folder"),
        (["--shard", "3"], "--shard 3/N"),
        (["--model", "absent.toml"], "absent.toml"),
        (["--jobs", "3"], "has no [cluster]"),
        (["--scheduler", "a:1", "--scheduler-file", "b"], "only one"),
        (["--tls-cert", "absent.pem"], "no such file"),
    ],
)
def test_bad_options_give_exit_code_2(small, tmp_path, capsys, options, message):
    assert main(["run", small, *options]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == [small]


def test_one_shard_is_redone_by_its_number(toy, axes, out, monkeypatch, capsys):
    monkeypatch.setattr("pysweep.workflows.run.read_study", lambda *_: toy(**axes))
    for shard in ("1/3", "3"):
        assert main(["run", "toy.toml", "-o", str(out), "--shard", shard]) == 0
    assert re.search(r"Shard 3/3 .* solved 18 points", capsys.readouterr().out)


@pytest.mark.parametrize("name", ["regions.csv", "regions.dat", "regions"])
@pytest.mark.parametrize("options", [[], ["--overwrite"], ["--dry-run"]])
def test_an_input_is_never_replaced(small, tmp_path, capsys, name, options):
    (tmp_path / name).write_text("R0\n2\n3\n")
    assert main(["run", small, "-o", name, *options]) == 2
    printed = capsys.readouterr().err
    assert "never replaced" in printed
    assert "--overwrite" not in printed
    assert (tmp_path / name).read_text() == "R0\n2\n3\n"


def test_an_output_named_like_a_table_gets_a_warning(small, capsys):
    assert main(["run", small, "-o", "out.CSV", "--quiet"]) == 0
    assert re.search(r"out.CSV will be a netCDF file.*pysweep export", capsys.readouterr().err)


def test_another_model_is_used_and_a_change_to_it_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    text = pysweep.load_model("sir").text
    (tmp_path / "mine.toml").write_text(text)
    (tmp_path / "study.toml").write_text('title = "One point"')
    command = ["run", "study.toml", "--model", "mine.toml", "--quiet"]
    assert main(command) == 0
    assert xr.load_dataset("study.nc").pysweep_model == text
    (tmp_path / "mine.toml").write_text(re.sub(r'minimize = "', r"\g<0>1 + ", text))
    assert main(command) == 2
    printed = capsys.readouterr().err
    assert "the model was changed" in printed
    assert len(printed) < 250 + len(str(tmp_path))


@pytest.mark.parametrize(
    ("line", "message"),
    [('waltime = "1:00"', "Did you mean 'walltime'"), ("processes = 'a'", "'a'")],
)
def test_a_dry_run_checks_the_cluster_table(small, tmp_path, capsys, line, message):
    pytest.importorskip("dask_jobqueue")
    table = '[cluster]\ncores = 2\nmemory = "1GB"\nlog_directory = "logs"\nsecurity = true\n'
    (tmp_path / small).write_text(table)
    assert main(["run", small, "--dry-run"]) == 0
    (tmp_path / small).write_text(table + line)
    assert main(["run", small, "--dry-run"]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == [small]
