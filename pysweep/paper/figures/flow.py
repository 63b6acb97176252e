"""The model's flow diagram."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pysweep.drawing import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLACES = {
    "susceptible": (0.0, 2.0),
    "exposed": (2.0, 2.0),
    "infectious": (4.0, 2.0),
    "recovered": (6.0, 2.0),
    "hospitalized": (4.0, 0.0),
    "critical": (2.0, 0.0),
    "dead": (0.0, 0.0),
}
#: From, to, the rate, where the rate is written, and how far the arrow bends.
_FLOWS = (
    ("susceptible", "exposed", r"$\beta\,u(t)\,I/N$", (1.0, 2.22), 0.0),
    ("exposed", "infectious", r"$\gamma_l$", (3.0, 2.2), 0.0),
    ("infectious", "recovered", r"$m\,\gamma_i$", (5.0, 2.2), 0.0),
    ("infectious", "hospitalized", r"$(1-m)\,\gamma_i$", (3.5, 1.15), 0.0),
    ("hospitalized", "recovered", r"$(1-c)\,\gamma_h$", (5.55, 0.85), 0.0),
    ("hospitalized", "critical", r"$c\,\gamma_h$", (3.0, 0.48), 0.25),
    ("critical", "hospitalized", r"$(1-f)\,\gamma_c$", (3.0, -0.52), 0.25),
    ("critical", "dead", r"$f\,\gamma_c$", (1.0, 0.2), 0.0),
)


def draw_flow(axes: Axes) -> None:
    """Draw a box for each compartment and an arrow for each flow."""
    boxes = {}
    for name, place in _PLACES.items():
        colour = style.COMPARTMENT_COLOURS[name]
        frame = {"boxstyle": "round,pad=0.5", "fc": (colour, 0.15), "ec": colour, "lw": 1.6}
        words = f"$\\mathbf{{{name[0].upper()}}}$\n{name.center(10)}"
        boxes[name] = axes.text(*place, words, ha="center", va="center", bbox=frame)
    for source, target, rate, place, bend in _FLOWS:
        arrow = {
            "arrowstyle": "-|>",
            "color": "black",
            "connectionstyle": f"arc3,rad={bend}",
            "patchA": boxes[source].get_bbox_patch(),
            "patchB": boxes[target].get_bbox_patch(),
        }
        axes.annotate("", _PLACES[target], _PLACES[source], arrowprops=arrow, zorder=4)
        axes.text(*place, rate, ha="center", va="center", fontsize=11)
    axes.set(xlim=(-0.6, 6.6), ylim=(-0.8, 2.9))
    axes.set_axis_off()
