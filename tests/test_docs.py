"""Keeps the manual true: its examples run, its commands parse and its links lead somewhere.

A page's Python blocks run in order in one namespace, in an empty folder with a copy of studies/.
Each TOML block must be a study, with paths as from studies/. A mark before a block changes that:

    <!-- not run: REASON -->    The block is left out.
    <!-- saved as: NAME -->     The block is written to that file.
    <!-- printed -->            The Python block before it must print this.
"""

import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

import pysweep
from pysweep.cli import COMMANDS, build_parser, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(
    r"^(?: *<!-- (?P<mark>\S.*) -->\n)?(?P<indent> *)```(?P<language>\w*)\n"
    r"(?P<code>(?:.*\n)*?)(?P=indent)```$",
    re.MULTILINE,
)
NUMBER = re.compile(r"((?<![\w-])-?\d+(?:\.\d+)?(?![\w-]))")


@dataclass
class Block:
    language: str
    code: str
    first_line: int
    mark: str = ""


def blocks_of(text):
    return [
        Block(
            found["language"],
            re.sub(f"(?m)^{found['indent']}", "", found["code"]),
            text.count("\n", 0, found.start("code")) + 1,
            found["mark"] or "",
        )
        for found in FENCE.finditer(text)
        if not (found["mark"] or "").startswith("not run: ")
    ]


def pages_with(*languages):
    return [
        pytest.param(page, id=page.name)
        for page in PAGES
        if any(block.language in languages for block in blocks_of(page.read_text()))
    ]


def commands_in(code):
    """The arguments of each `pysweep` command line, up to any redirection."""
    lines = re.findall(r"(?m)^ *(?:\$ )?(?:scripts/)?pysweep (.*)", code.replace("\\\n", " "))
    without_variables = (re.sub(r"\$\{?\w+\}?", "1", line) for line in lines)
    return [shlex.split(re.split(r" [|>&]", line)[0], comments=True) for line in without_variables]


def assert_parses(arguments):
    try:
        build_parser().parse_args(arguments)
    except SystemExit as stop:  # --help and --version end this way too
        if stop.code:
            pytest.fail(f"does not parse: pysweep {shlex.join(arguments)}")


def is_as_shown(printed, shown):
    """Numbers may differ by one in the last digit shown, or by the 5e-3 that `converged` allows."""
    ours, theirs = (NUMBER.split(" ".join(text.split())) for text in (printed, shown))
    return ours[::2] == theirs[::2] and all(
        float(our) == pytest.approx(float(their), 5e-3, 1.01 * 0.1 ** len(their.partition(".")[2]))
        for our, their in zip(ours[1::2], theirs[1::2], strict=True)
    )


def test_printed_text_must_agree_in_its_words_and_nearly_in_its_numbers():
    shown = "On 2020-03-29: 39.6 days, 47482 die, 1.40 NaN"
    assert is_as_shown("On 2020-03-29:  39.7 days, 47500 die, 1.4 NaN\n", shown)
    for right, wrong in [("29", "28"), (".6", ".9"), ("474", "478"), ("NaN", "1"), ("die", "live")]:
        assert not is_as_shown(shown.replace(right, wrong), shown)


def test_blocks_are_found_with_their_lines_unless_excused():
    text = (
        "```python\na = 1\n```\n"
        "<!-- not run: needs a cluster -->\n```python\nb\n```\n"
        "- item\n\n  ```toml\n  [grid]\n  ```\n"
    )
    assert blocks_of(text) == [Block("python", "a = 1\n", 2), Block("toml", "[grid]\n", 11)]


@pytest.mark.parametrize("page", pages_with("python", "toml"))
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "studies", tmp_path / "studies")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    namespace = {"__name__": "__main__"}
    for block in blocks_of(page.read_text()):
        if block.mark == "printed":
            printed = capsys.readouterr().out
            assert is_as_shown(printed, block.code), f"line {block.first_line}:\n{printed}"
        elif block.mark.startswith("saved as: "):
            Path(block.mark.removeprefix("saved as: ")).write_text(block.code)
        elif block.language == "python":
            capsys.readouterr()
            # The padding makes a traceback show the page's own line numbers.
            exec(compile("\n" * (block.first_line - 1) + block.code, page, "exec"), namespace)
        elif block.language == "toml":
            study = Path("studies", f"line-{block.first_line}.toml")
            study.write_text(block.code)
            pysweep.load_study(study)


@pytest.mark.parametrize("page", pages_with("", "sh", "bash", "console"))
def test_command_lines_parse(page):
    for block in blocks_of(page.read_text()):
        if block.language in ("", "sh", "bash", "console"):
            for arguments in commands_in(block.code):
                assert_parses(arguments)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text()))
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor and target.suffix == ".md":
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            slugs = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in headings]
            assert anchor in slugs, link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    unlisted = [page.name for page in PAGES[2:] if f"(docs/{page.name})" not in readme]
    assert unlisted == ["index.md"]  # which is the README itself, on the site


def test_the_readme_shows_the_model_that_it_runs():
    assert (ROOT / "studies/models/budget.toml").read_text() in PAGES[0].read_text()


def test_the_python_page_names_all_that_is_exported():
    page = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in pysweep.__all__ if not re.search(rf"[`.]{name}\b", page)] == []


@pytest.mark.parametrize("command", [None, *COMMANDS])
def test_help_has_an_example_that_parses(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"] if command else ["--help"])
    examples = commands_in(capsys.readouterr().out.partition("\nexample:\n")[2])
    assert any(command in (None, arguments[0]) for arguments in examples)
    for arguments in examples:
        assert_parses(arguments)


def test_help_imports_nothing_heavy(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "pysweep", "--help"]
    timings = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = set(re.findall(r"(?m)\| +(\w+)[\w.]*$", timings.stderr))
    assert "pysweep" in imported
    assert not imported & {"dask", "distributed", "numpy", "pandas", "xarray"}
