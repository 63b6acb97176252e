"""Facts that the project's files have to state more than once."""

import tomllib
from pathlib import Path

import yaml

import pysweep

ROOT = Path(__file__).parents[1]


def test_the_all_extra_is_the_union_of_the_users_extras():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    for_users = extras.keys() - {"all", "benchmark", "docs", "lint", "package", "test"}
    assert set(extras["all"]) == {package for name in for_users for package in extras[name]}


def test_the_citation_has_the_current_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == pysweep.__version__
