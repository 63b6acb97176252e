"""Finds fonts for the characters of users' labels that the figures' own font lacks."""

from __future__ import annotations

import logging

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

_log = logging.getLogger(__name__)

_CHARACTERS_NAMED = 8


def add_fallback_fonts(figure: Figure) -> None:
    """Let installed fonts supply what is lacking, and warn of what none of them has."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    lacking = {char for text in texts for char in text.get_text() if char.isprintable()}
    for family in {family for text in texts for family in text.get_fontfamily()}:
        own = font_manager.findfont(font_manager.FontProperties(family=[family]))
        lacking -= _covered(own, lacking)
    fallbacks = []
    for path in _installed() if lacking else ():
        if found := _covered(path, lacking):
            font_manager.fontManager.addfont(path)
            fallbacks.append(font_manager.get_font(path).family_name)
            if not (lacking := lacking - found):
                break
    for text in texts if fallbacks else ():
        text.set_fontfamily([*text.get_fontfamily(), *fallbacks])
    if lacking:
        _log.warning(
            "No installed font has %s, so the figure shows boxes for them. Install one that does, "
            "such as Noto Sans CJK for Chinese, Japanese and Korean (apt-get install "
            "fonts-noto-cjk), and draw the figure again.",
            " ".join(sorted(lacking)[:_CHARACTERS_NAMED]),
        )


def _installed() -> list[str]:
    """Regular sans-serif faces first. matplotlib's own list misses fonts newer than its cache."""
    paths = font_manager.findSystemFonts()
    return sorted(paths, key=lambda path: ("Sans" not in path, "Bold" in path, path))


def _covered(path: str, characters: set[str]) -> set[str]:
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):  # FreeType cannot scale it, as with fonts of coloured emoji.
        return set()
    # The system's font of last resort has a box for every character.
    is_real = font.scalable and "lastresort" not in font.family_name.lower().replace(" ", "")
    return {char for char in characters if is_real and font.get_char_index(ord(char))}
