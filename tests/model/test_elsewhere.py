"""Asking the paper's model for what only a shipped model has."""

import pytest

import pysweep
from pysweep import InputError
from pysweep.cli import main
from pysweep.model.elsewhere import ELSEWHERE, pointer_to_shipped


def test_each_pointer_leads_to_a_parameter_that_exists():
    for _, model, parameter in ELSEWHERE:
        assert parameter in pysweep.load_model(model).parameters
        assert f'"{model}" has {parameter}:' in pointer_to_shipped(parameter)


def test_the_papers_own_names_have_no_pointer():
    assert not any(map(pointer_to_shipped, pysweep.load_model("paper").world_parameters))
    with pytest.raises(InputError, match="Did you mean 'infectious_days'"):
        pysweep.solve(infectious_day=3)


@pytest.mark.parametrize(
    ("name", "pointer"),
    [
        ("infectious", '"icu" has infectious_now'),
        ("I0", '"icu" has infectious_now'),
        ("vaccine_day", '"vaccine" has arrival_day'),
    ],
)
def test_every_way_of_asking_gets_the_pointer(name, pointer, tmp_path, capsys):
    study = tmp_path / "study.toml"
    for table, value in (("fixed", "1"), ("grid", "[1, 2]"), ("sample", "{ low = 1, high = 2 }")):
        study.write_text(f"[{table}]\n{name} = {value}\n")
        with pytest.raises(InputError, match=pointer):
            pysweep.load_study(study)
    for call in (pysweep.solve, pysweep.sweep):
        for options in ({name: 1}, {"parameters": {name: 1}}):
            with pytest.raises(InputError, match=pointer):
                call(**options)
    assert main(["solve", f"{name}=1"]) == 2
    assert pointer in capsys.readouterr().err


def test_a_model_file_suggests_its_own_names():
    with pytest.raises(InputError, match="Did you mean 'infectious_now'"):
        pysweep.solve(model="icu", infectious=1)
