from pathlib import Path

import matplotlib
import pytest
from matplotlib import font_manager

from pysweep import plot
from pysweep.drawing import style


@pytest.fixture
def save_titled(monkeypatch, tmp_path):
    """On a system whose only font is one that has Japanese の, as DejaVu Sans does not."""
    installed = Path(matplotlib.get_data_path(), "fonts", "ttf", "STIXGeneral.ttf")
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(installed)])

    def save_titled(title):
        figure, axes = style.figure()
        text = axes.set_title(title)
        plot.save(figure, tmp_path / "figure.png")
        return text.get_fontfamily()

    return save_titled


@pytest.mark.filterwarnings("error")
def test_an_installed_font_fills_in_and_what_none_has_is_named_once(save_titled, caplog):
    assert save_titled("Württemberg") == ["sans-serif"]
    assert save_titled("の") == ["sans-serif", "STIXGeneral"]
    assert caplog.messages == []
    save_titled("東京の")
    (message,) = caplog.messages
    assert "No installed font has 京 東," in message
    assert "Noto Sans CJK" in message
