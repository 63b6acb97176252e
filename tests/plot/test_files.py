import subprocess
import sys
from xml.etree import ElementTree

import matplotlib
import pytest
import xarray as xr

from pysweep import InputError, plot
from pysweep.drawing import style


@pytest.fixture
def figure():
    return style.figure(size=(2, 1))[0]


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("v1.2.svg", b"<?xml")]
)
def test_the_ending_chooses_the_format(figure, tmp_path, name, start):
    assert plot.save(figure, tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("plan", "End its name with"),
        ("results.nc", "End its name with"),
        ("missing/plan.png", "there is no folder"),
        (".", "is a folder"),
        ("x" * 300 + ".png", "cannot write"),
    ],
)
def test_a_bad_path_is_refused(figure, tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        plot.save(figure, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_figure_that_fails_leaves_the_earlier_file(figure, tmp_path):
    path = plot.save(figure, tmp_path / "a.svg")
    before = path.read_bytes()
    figure.suptitle(r"$\nonsense$")
    with pytest.raises(ValueError, match="nonsense"):
        plot.save(figure, path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("typed", [r"$5 or $\nonsense{", r"a \$ b $", "50% _x^2 <b>&"])
def test_a_users_label_is_drawn_as_typed(figure, tmp_path, typed):
    figure.axes[0].set_axis_off()
    figure.suptitle(style.text(typed))
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        path = plot.save(figure, tmp_path / "a.svg")
    assert ElementTree.parse(path).findtext(".//{*}text") == typed


def test_labels_carry_units():
    attributes = {"long_name": "growth", "units": "day-1"}
    assert style.label(xr.DataArray(1, attrs=attributes)) == "growth (per day)"
    assert style.label(xr.DataArray(1, name="u", attrs={"units": "1"})) == "u"


def test_drawing_needs_no_display_and_changes_no_settings(tmp_path):
    script = """if True:
        import sys, matplotlib
        from pysweep import plot
        matplotlib.rcParams.update({"backend": "qtagg", "text.usetex": True})
        before = dict(matplotlib.rcParams)
        figure = plot.costs()
        plot.save(figure, "costs.png")
        assert figure._repr_png_().startswith(b"\\x89PNG")
        assert dict(matplotlib.rcParams) == before and "matplotlib.pyplot" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert (tmp_path / "costs.png").stat().st_size > 10_000
