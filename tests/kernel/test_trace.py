"""The iteration log of `solve`."""

import pytest

import pysweep
from pysweep.paper.kernel import optimal


def printed(capsys):
    output = capsys.readouterr()
    assert output.out == ""
    return output.err.splitlines()


@pytest.mark.usefixtures("cpu_level")
def test_each_iteration_has_a_line_and_the_plan_is_the_same(capsys):
    quiet = pysweep.solve(R0=3.2)
    assert printed(capsys) == []
    plan = pysweep.solve(R0=3.2, verbose=True)
    assert plan.identical(quiet)

    heading, *lines, ending = printed(capsys)
    rows = [dict(zip(heading.split(), line.split(), strict=False)) for line in lines]
    solved = optimal.solve_points({"R0": 3.2}, keep_mesh=True)
    assert [int(row["iteration"]) for row in rows] == list(range(1, len(rows) + 1))
    assert len(rows) == solved.work.iterations_per_point
    assert ending == f"converged after {len(rows)} iterations"
    assert rows[0]["estimate"] == "-"
    last = rows[-1]
    assert int(last["intervals"]) == len(solved.single_mesh()) // 2
    assert float(last["P"]) == pytest.approx(float(plan.P), rel=1e-3)
    assert float(last["estimate"]) == pytest.approx(float(plan.error_estimate), rel=1e-2)
    assert float(last["remainder"]) <= float(last["step_2"]) < float(last["step_1"])
    assert float(last["ratio"]) <= 1


def test_a_failure_is_logged_before_it_is_raised(capsys):
    with pytest.raises(pysweep.NoSolutionError):
        pysweep.solve(P=0.05, verbose=True)
    lines = printed(capsys)
    assert lines[-1] == f"beyond_fold after {len(lines) - 2} iterations"
    assert any(line.endswith("conjugate point") for line in lines)


def test_a_second_attempt_has_its_own_log(capsys, monkeypatch):
    monkeypatch.setattr(optimal, "MAX_NEWTON_ITERATIONS", 2)
    with pytest.raises(pysweep.NoSolutionError):
        pysweep.solve(verbose=True)
    endings = [line for line in printed(capsys) if "after" in line]
    assert endings == [f"not_converged after {count} iterations" for count in (2, 8)]
