import pytest

from pysweep.cli import main


@pytest.mark.parametrize(
    ("arguments", "notice"),
    [
        (["solve", "C0=1e6", "horizon_factor=auto"], "beds"),
        (["calibrate", "--growth-rate", "0.01"], "infectious_days"),
    ],
)
def test_a_commands_warnings_name_the_program_once(arguments, notice, capsys):
    for _ in range(2):
        assert main(arguments) == 0
        (line,) = capsys.readouterr().err.splitlines()
        assert line.startswith("pysweep: ")
        assert notice in line
