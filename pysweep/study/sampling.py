"""The `[sample]` table: a design, and the points that it draws."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Final

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from pysweep.errors import InputError
from pysweep.extras import require
from pysweep.limits import MAX_SCATTERED_POINTS
from pysweep.model.parameters import Parameter
from pysweep.study.checks import check_names, check_values
from pysweep.study.distributions import Distribution, read_distribution
from pysweep.study.keys import match_keys, match_name

#: The dimension along which the draws lie.
SAMPLE: Final = "sample"
#: The global attribute that holds the table as JSON, with its defaults filled in.
DESIGN_ATTRIBUTE: Final = "sample_design"

_DESIGNS = ("sobol", "morris", "latin-hypercube", "random")
_OTHER_NAMES = {"saltelli": "sobol", "lhs": "latin-hypercube"}
_OPTIONS = {"second_order": "sobol", "levels": "morris"}
_SETTINGS = ("design", "size", "seed", *_OPTIONS)
_MOST_LEVELS = 1_000


@dataclass(frozen=True)
class Design:
    """A checked `[sample]` table."""

    name: str
    size: int
    seed: int
    distributions: Mapping[str, Distribution]
    second_order: bool = True
    levels: int = 4

    @property
    def group_size(self) -> int:
        """How many consecutive points belong together; there are `size` such groups."""
        count = len(self.distributions)
        if self.name == "sobol":
            return (2 if self.second_order else 1) * count + 2
        return count + 1 if self.name == "morris" else 1

    @property
    def table(self) -> dict[str, object]:
        """The table that gives this design."""
        options = {key: getattr(self, key) for key, name in _OPTIONS.items() if name == self.name}
        entries = {name: entry.table for name, entry in self.distributions.items()}
        return {"design": self.name, "size": self.size, "seed": self.seed, **options, **entries}

    @property
    def unit_problem(self) -> dict[str, object]:
        """The design on the unit cube, in SALib's terms."""
        names = list(self.distributions)
        return {"num_vars": len(names), "names": names, "bounds": [[0.0, 1.0]] * len(names)}


@dataclass(frozen=True)
class Sample:
    """The draws by parameter, and the global attributes that analysis needs beside them."""

    inputs: dict[str, xr.DataArray]
    attributes: dict[str, str]


def sample_inputs(table: Mapping[str, object], known: Mapping[str, Parameter]) -> Sample:
    """Draw the points of a `[sample]` table whose parameters are among `known`."""
    design = read_design(table, known)
    quantiles = _draw_quantiles(design)
    attributes = {"units": "1", "long_name": "position in the sampling design"}
    positions = {SAMPLE: (SAMPLE, np.arange(len(quantiles), dtype=np.int32), attributes)}
    inputs = {}
    for column, (name, distribution) in enumerate(design.distributions.items()):
        values = distribution.values_at(quantiles[:, column])
        check_values(known[name], values)
        inputs[name] = xr.DataArray(values, positions, SAMPLE, name, known[name].attributes)
    return Sample(inputs, {DESIGN_ATTRIBUTE: json.dumps(design.table)})


def read_design(table: object, known: Mapping[str, Parameter]) -> Design:
    """Check a `[sample]` table without drawing from it."""
    if not isinstance(table, Mapping):
        raise InputError("sample must be a table of design, size, seed and distributions.")
    given = match_keys("[sample] key", table, [*_SETTINGS, *known])
    distributions = {}
    for name in given:
        if name not in _SETTINGS:
            try:
                distributions[name] = read_distribution(known[name], given[name])
            except InputError as error:
                raise InputError(f"[sample] {name}: {error}") from None
    check_names(distributions, known)
    if not distributions:
        example = f"{next(iter(known), 'name')} = {{ low = 2, high = 4 }}"
        raise InputError(f"[sample] varies no parameter. Add one, such as {example}.")
    design = _read_settings(given, distributions)
    _check_design(design)
    return design


def stored_design(dataset: xr.Dataset) -> Design | None:
    """The design that drew the points of a result, if one did."""
    if DESIGN_ATTRIBUTE not in dataset.attrs or SAMPLE not in dataset.dims:
        return None
    try:
        table = dict(json.loads(dataset.attrs[DESIGN_ATTRIBUTE]))
    except (TypeError, ValueError):
        raise InputError(
            f"the attribute {DESIGN_ATTRIBUTE} is damaged. Run the study again."
        ) from None
    names = [name for name in table if name not in _SETTINGS]
    return read_design(table, {name: Parameter(name, None, "1", name, -np.inf) for name in names})


def _read_settings(given: Mapping[str, object], distributions: dict[str, Distribution]) -> Design:
    if "design" not in given:
        raise InputError(f"[sample] needs a design. Choose from: {', '.join(_DESIGNS)}.")
    if "size" not in given:
        raise InputError("[sample] needs a size, such as size = 1024.")
    name = match_name("design", given["design"], [*_DESIGNS, *_OTHER_NAMES])
    name = _OTHER_NAMES.get(name, name)
    for key, owner in _OPTIONS.items():
        if key in given and name != owner:
            raise InputError(
                f"[sample] {key} belongs to the {owner} design, not {name}. Remove it."
            )
    second_order = given.get("second_order", Design.second_order)
    if not isinstance(second_order, bool):
        raise InputError(f"[sample] second_order must be true or false, not {second_order!r}.")
    return Design(
        name,
        size=_whole_number("size", given["size"], least=2),
        seed=_whole_number("seed", given.get("seed", 0), least=0),
        distributions=distributions,
        second_order=second_order,
        levels=_whole_number("levels", given.get("levels", Design.levels), least=2),
    )


def _whole_number(key: str, value: object, least: int) -> int:
    if isinstance(value, str) and value.strip().isdecimal():
        value = int(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"[sample] {key} must be a whole number from {least} up, not {value!r}.")
    return int(value)


def _check_design(design: Design) -> None:
    points = design.size * design.group_size
    if points > MAX_SCATTERED_POINTS:
        raise InputError(
            f"[sample] size {design.size:,} makes {points:,} points, and the limit is "
            f"{MAX_SCATTERED_POINTS:,}. Use a size of at most "
            f"{MAX_SCATTERED_POINTS // design.group_size:,}."
        )
    if design.name == "sobol" and design.size.bit_count() != 1:
        above = 2 ** design.size.bit_length()
        raise InputError(
            f"[sample] size must be a power of 2, or Sobol points lose their balance. Use "
            f"{above // 2} or {above}; the design has {design.group_size} times as many points."
        )
    if design.levels % 2 or design.levels > _MOST_LEVELS:
        raise InputError(
            f"[sample] levels must be even and at most {_MOST_LEVELS}, not {design.levels}."
        )


def _draw_quantiles(design: Design) -> NDArray[np.float64]:
    """The design on the unit cube, one column per parameter."""
    # A generator and not the seed itself, since SALib takes 0 for "no seed" in places.
    generator = np.random.default_rng(design.seed)
    count = len(design.distributions)
    if design.name == "sobol":
        return require("SALib.sample.sobol", "sensitivity").sample(
            design.unit_problem, design.size, calc_second_order=design.second_order, seed=generator
        )
    if design.name == "morris":
        corners = require("SALib.sample.morris", "sensitivity").sample(
            design.unit_problem, design.size, num_levels=design.levels, seed=generator
        )
        # Levels sit in the middle of equally likely bins, since a tail has no end to sit on.
        return (np.rint(corners * (design.levels - 1)) + 0.5) / design.levels
    if design.name == "latin-hypercube":
        from scipy.stats import qmc

        return qmc.LatinHypercube(count, seed=generator).random(design.size)
    return generator.random((design.size, count))
