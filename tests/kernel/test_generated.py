"""The generated Fortran is current."""

from fsrc.paper.generator.__main__ import GENERATED, generated_files


def test_the_generated_files_match_the_equations():
    expected = generated_files()
    assert set(GENERATED.iterdir()) == set(expected)
    stale = [path.name for path, text in expected.items() if path.read_text() != text]
    assert not stale, "run `python -m fsrc.paper.generator`"
