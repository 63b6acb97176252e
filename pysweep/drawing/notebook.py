"""A figure that finds fonts for its labels, and shows itself in a notebook without pyplot."""

from __future__ import annotations

import io
import warnings
from typing import Any

from matplotlib.figure import Figure

from pysweep.drawing.fonts import add_fallback_fonts


class NotebookFigure(Figure):
    """A plain figure with IPython's display hook."""

    def savefig(self, *args: Any, **options: Any) -> None:
        """Save as any figure does, with one warning for all the characters that no font has."""
        add_fallback_fonts(self)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", r"Glyph \d+ .* missing from")
            super().savefig(*args, **options)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()
