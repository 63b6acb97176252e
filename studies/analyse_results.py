"""Summarise and draw a result file with xarray and matplotlib alone. Copy it and make it yours.

example:
  python studies/analyse_results.py quickstart.nc overview.png
"""

import argparse
import sys

import matplotlib.pyplot as plt
import xarray as xr

RESULTS = ["deaths", "intervention_cost", "critical_period_days", "u_min"]
MOST_CURVES = 6
MOST_DOTS = 20_000


def summarise(results: xr.Dataset, names: list[str]) -> None:
    """Print the counts by status, then the range of each result and where it is lowest."""
    status = results.status
    for value, meaning in zip(status.flag_values, status.flag_meanings.split(), strict=True):
        if count := int((status == value).sum()):
            print(f"{meaning}: {count} of {status.size} points")
    for name in names:
        values = results[name].load()
        lowest = values.isel(values.argmin(...)) if values.ndim else values
        print(f"{name}: {float(lowest):.6g} to {float(values.max()):.6g}", end="")
        print(f"; lowest at {place(lowest, varied(results))}" if varied(results) else "")


def draw(results: xr.Dataset, names: list[str]) -> plt.Figure:
    """Draw each result over the first two parameters that vary, and some plans if stored."""
    shown = varied(results)[:2]
    dims = {dim for name in shown for dim in results[name].dims}
    middle = {dim: size // 2 for dim, size in results.status.sizes.items() if dim not in dims}
    part = results.isel(middle)
    part = part.sortby([name for name in shown if name in part.dims]) if dims else part

    count = len(names) * bool(shown) + ("u" in part)
    rows = (count + 1) // 2
    figure = plt.figure(figsize=(5 * min(count, 2), 3.6 * rows), layout="constrained")
    panels = [figure.add_subplot(rows, min(count, 2), number + 1) for number in range(count)]
    figure.suptitle(place(part, varied(results)[2:], only_scalars=True))
    for axes, name in zip(panels, names if shown else [], strict=False):
        draw_result(axes, part[name], shown)
    if "u" in part:
        draw_plans(panels[-1], part.u, shown)
    return figure


def draw_result(axes: plt.Axes, values: xr.DataArray, shown: list[str]) -> None:
    if len(shown) == 1:
        axes.plot(values[shown[0]], values, "o")
        axes.set(xlabel=label(values[shown[0]]), ylabel=label(values))
        return
    if all(name in values.dims for name in shown):
        x, y = (values[name] for name in shown)
        colours = axes.pcolormesh(x, y, values.transpose(*shown[::-1]))
    else:
        arrays = xr.broadcast(*(values[name] for name in shown), values)
        x, y, dots = (array.values.ravel()[:MOST_DOTS] for array in arrays)
        colours = axes.scatter(x, y, c=dots, s=30 if len(dots) < 500 else 3)
    axes.figure.colorbar(colours, label=label(values))
    axes.set(xlabel=label(values[shown[0]]), ylabel=label(values[shown[1]]))
    for name, set_scale in zip(shown, (axes.set_xscale, axes.set_yscale), strict=True):
        if 0 < 10 * values[name].min() <= values[name].max():
            set_scale("log")


def draw_plans(axes: plt.Axes, u: xr.DataArray, shown: list[str]) -> None:
    """Draw u(t) for points along the diagonal of the shown parameters."""
    sizes = {dim: size for dim, size in u.sizes.items() if dim != "time"}
    count = min(MOST_CURVES, max(sizes.values(), default=1))
    for step in range(count):
        at = {dim: step * (size - 1) // max(1, count - 1) for dim, size in sizes.items()}
        colour = plt.colormaps["viridis"](step / count)
        axes.plot(u.time, u.isel(at), color=colour, label=place(u.isel(at), shown) or "plan")
    axes.set(xlabel=label(u.time), ylabel=label(u))
    axes.legend(fontsize="small")


def varied(results: xr.Dataset) -> list[str]:
    """The parameters with several values, in the order of their dimensions."""
    return [
        str(name)
        for dim in results.status.dims
        for name, values in results.coords.items()
        if values.dims == (dim,) and values.size > 1 and values.dtype.kind == "f"
        if "units" in values.attrs
    ]


def place(values: xr.DataArray | xr.Dataset, names: list[str], only_scalars: bool = False) -> str:
    names = [name for name in names if not (only_scalars and values[name].ndim)]
    return ", ".join(f"{name} = {float(values[name]):.6g}" for name in names)


def label(values: xr.DataArray) -> str:
    return f"{values.name}" + ("" if values.units == "1" else f" ({values.units})")


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("results", help="a file from `pysweep run`")
    parser.add_argument("image", nargs="?", default="overview.png", help="default: %(default)s")
    arguments = parser.parse_args(argv)
    try:
        with xr.open_dataset(arguments.results, engine="netcdf4") as results:
            if "status" not in results:
                parser.error(f"{arguments.results} has no `status`, so it is no result file")
            names = [name for name in RESULTS if name in results and results[name].count()]
            summarise(results, names)
            if (names and varied(results)) or "u" in results:
                draw(results, names).savefig(arguments.image, dpi=120)
                print(f"wrote {arguments.image}", file=sys.stderr)
    except (OSError, ValueError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
