"""The folders of Fortran use each other one way only."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

SOURCES = Path(__file__).parents[2] / "fsrc"
# From the bottom to the top. `forward` stands beside them, on `generated` alone.
PAPER_LAYERS = ["generated", "mesh", "newton", "guesses", "results", "continuation"]


def folders_in_use():
    """For each folder, the other folders whose modules it uses."""
    texts = {path: path.read_text().lower() for path in SOURCES.rglob("*.f90*")}
    folder = {path: path.parent.relative_to(SOURCES).as_posix() for path in texts}
    homes = {}
    for path, text in texts.items():
        for module in re.findall(r"^module (\w+)", text, re.MULTILINE):
            homes.setdefault(module, set()).add(folder[path])
    used = {name: set() for name in folder.values()}
    for path, text in texts.items():
        for module in re.findall(r"^\s*use\s+(?:::\s*)?(\w+)", text, re.MULTILINE):
            # Solvers are built apart, so each may have a module of the same name.
            own = {home for home in homes[module] if part(home) == part(folder[path])}
            used[folder[path]] |= (own or homes[module]) - {folder[path]}
    return used


def part(folder):
    return folder.partition("/")[0]


def test_solvers_share_the_numerics_and_nothing_else():
    used = folders_in_use()
    assert used["numerics"] == set()
    for folder in used.keys() - {"bindings"}:
        assert {part(other) for other in used[folder]} <= {"numerics", part(folder)}, folder


def test_no_folders_use_each_other_in_a_circle():
    used = folders_in_use()
    assert set(TopologicalSorter(used).static_order()) == set(used)


def test_each_layer_of_the_papers_solver_uses_only_those_below_it():
    used = folders_in_use()
    layers = [f"paper/{name}" for name in PAPER_LAYERS]
    assert {folder for folder in used if part(folder) == "paper"} == {*layers, "paper/forward"}
    for height, layer in enumerate(layers):
        assert used[layer] <= {"numerics", *layers[:height]}, layer
    assert used["paper/forward"] == {"numerics", "paper/generated"}
