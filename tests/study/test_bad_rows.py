import numpy as np
import pytest

import pysweep
from pysweep import InputError, Status
from pysweep.cli import main

TABLE = "region,population,C0\nAlder,900000,210\nBirch,40000,0\nCedar,300000,55\nElm,,12\n"
GOOD, BAD = Status.converged, Status.invalid_combination


def study(tmp_path, table=TABLE, keys='bad_rows = "flag"', top=""):
    (tmp_path / "rows.csv").write_text(table)
    (tmp_path / "study.toml").write_text(f'{top}\n[points]\nfile = "rows.csv"\n{keys}')
    return tmp_path / "study.toml"


def test_by_default_all_such_rows_are_refused_with_the_way_on(tmp_path):
    with pytest.raises(InputError, match=r'(?s)line 5.*line 3.*bad_rows = "flag"'):
        pysweep.load_study(study(tmp_path, keys=""))


def test_flagged_rows_get_a_status_and_leave_the_others_alone(tmp_path, caplog):
    path = study(tmp_path, keys='bad_rows = "flag"\n[grid]\nR0 = [2.5, 3]', top="time = [0, 50]")
    command = ["run", str(path), "-o", output := str(tmp_path / "out.nc"), "--workers", "1", "-q"]
    assert main(command) == main(command) == 0
    assert main(["export", output, "-o", str(tmp_path / "out.csv")]) == 0
    with pysweep.open(output) as result:
        assert result.status.sel(R0=3).values.tolist() == [GOOD, BAD, GOOD, BAD]
        assert result.C0.values.tolist() == [210, 0, 55, 12]
        assert result.u.sel(region=["Birch", "Elm"]).isnull().all()
        alone = pysweep.solve(population=3e5, C0=55, R0=3).deaths
        np.testing.assert_allclose(result.deaths.sel(region="Cedar", R0=3), alone, rtol=1e-4)


@pytest.mark.parametrize(
    ("table", "keys", "top"),
    [
        ("a,P\nx,auto\ny,n/a\n", "", ""),
        ("a,P\nx,1e-4\ny,\n", "", ""),
        ("a,population,C0\nx,1e6,30\ny,0,30\n", "per = { C0 = 1e5 }", ""),
        ("a,budget\nx,10\ny,\n", "", 'model = "sir"'),
        ("a,R0\nx,2.7\ny,-1\n", "[replay]", ""),
    ],
)
def test_any_column_and_any_kind_of_study_can_be_flagged(tmp_path, caplog, table, keys, top):
    result = pysweep.run(study(tmp_path, table, f'bad_rows = "flag"\n{keys}', top), workers=1)
    assert (result.status.sel(a="x") == GOOD).all()
    assert (result.status.sel(a="y") == BAD).all()
    assert "1 row(s) will end as invalid_combination" in caplog.text


@pytest.mark.parametrize(
    ("table", "top", "remedy"),
    [
        (TABLE, "", "C0 must be a number above 0; population must be a number above 0."),
        ("a,budget\nx,10\ny,\n", 'model = "sir"', "them: budget must be a number at least 0."),
        ("a,P,f0\nx,auto,0.3\ny,1e-4,0.6\n", "", "contradict each other. Keep f0 * f1_ratio"),
    ],
)
def test_the_summary_names_what_is_wrong_with_the_rows(tmp_path, capsys, table, top, remedy):
    main(["run", str(study(tmp_path, table, top=top)), "-o", str(tmp_path / "out.nc"), "-q"])
    assert remedy in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize("table", ["C0\n30.000\n12\n", "f0\n31\n45\n"])
def test_a_fault_of_the_whole_column_is_still_refused(tmp_path, table):
    with pytest.raises(InputError, match="line 2"):
        pysweep.load_study(study(tmp_path, table))
