"""Draw the figures of docs/shipped-models.md and docs/trade-offs.md.

example:
  python studies/shipped_figures.py docs/figures
"""

import argparse
from pathlib import Path

import pysweep
from pysweep import plot

#: The curves that are shown of each model's plan at its defaults.
SHOWN = {
    "sir": ["u", "I"],
    "icu": ["u", "critical"],
    "vaccine": ["u", "effort", "C"],
    "ages": ["u", "C"],
}
DOTS_PER_INCH = 80


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path, help="where to write the images")
    folder = parser.parse_args().folder
    for name, curves in SHOWN.items():
        figure = plot.plan(pysweep.solve(model=name)[curves], title="")
        figure.set_figheight(2.9)
        plot.save(figure, folder / f"shipped-{name}.png", dpi=DOTS_PER_INCH)
    curves = pysweep.run(Path(__file__).with_name("vaccine.toml"))
    plot.save(plot.tradeoff(curves), folder / "trade-off.png", dpi=100)


if __name__ == "__main__":
    main()
