from pathlib import Path

import pytest

import pysweep

STUDIES = Path(__file__).parents[2] / "studies"


@pytest.mark.parametrize("name", ["sir", "icu", "vaccine", "ages"])
def test_each_shipped_model_has_a_study_and_a_section(name):
    assert pysweep.load_study(STUDIES / f"{name}.toml").model.name == name
    assert f"\n## {name}\n" in (STUDIES.parent / "docs" / "shipped-models.md").read_text()


def test_in_the_sir_study_more_budget_always_saves_infections():
    grid = pysweep.run(STUDIES / "sir.toml")
    assert (grid.status == pysweep.Status.converged).all()
    assert (grid.infected.diff("budget") < 0).all()
