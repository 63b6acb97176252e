"""Compiles the chain rule through an interval to the sums that fsrc/direct/tangents.f90 runs.

The kernel's work space is a sequence of numbered vectors. A *row* holds the derivatives of one
quantity by the interval's unknowns, in *tiles* of up to eight. A sum sets a row to another plus
multiples of further ones, and a *pass* runs some sums on one tile. The model's zeros take no part,
so tiles share their sums only if they can change the same variables.
"""

from __future__ import annotations

import collections
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator

from pysweep.models.differentiation import Function, Pattern

#: As `tile` in fsrc/direct/tile_sums.f90.
_TILE = 8
#: The first vectors hold -1/3, 1/3 and 2/3, and then comes a row of zeros.
_MINUS_THIRD, _THIRD, _TWO_THIRDS, _ZEROS = range(4)

#: A factor and a row for each.
_Terms = list[tuple[int, int]]
#: The row that is set, the one that it starts from, and the terms that are added.
_Sum = tuple[int, int, _Terms]
#: The sums for a tile whose unknowns can change these variables.
_Phase = Callable[[frozenset[int]], Iterable[_Sum]]
#: A sparse matrix: for each variable that a row has, the place of its entry.
_Factors = list[dict[int, int]]


class ChainRule:
    """The sums for one RK4 step, for the path constraints, and for the end of an interval.

    Each of the three reads its factors from the same place, in the order of their patterns.
    """

    def __init__(self, n_linear: int, n_controls: int, dynamics: Function, path: Function) -> None:
        self._n_linear, self._n_controls = n_linear, n_controls
        self._dynamics, self._path = dynamics, path
        self._unknowns = _dependence(n_linear, n_controls, dynamics.jacobian_pattern)
        count = len(self._unknowns)
        n_unknowns = n_linear + count - 1
        #: For each tile, the variables that it can change.
        self._changed = [
            frozenset(i for i, each in enumerate(self._unknowns) if not each.isdisjoint(tile))
            for tile in (range(j, j + _TILE) for j in range(0, n_unknowns, _TILE))
        ]
        self._width = n_unknowns
        places = itertools.count(_ZEROS + self._width, self._width)

        def reserve(rows: int) -> list[int]:
            return list(itertools.islice(places, rows))

        self._stages = [reserve(count) for _ in range(4)]
        self._half = reserve(n_unknowns)
        self._rows = reserve(len(path.jacobian_pattern))
        self._products = [reserve(count) for _ in range(4)]
        self._first_factor = next(places)

    def lists(self) -> list[list[int]]:
        """As `read_chain_rule` in fsrc/direct/transcriptions.f90 reads them."""
        rows = self._half[-1] + self._width
        starts = [self._stages[0][0], self._half[0], rows, self._first_factor]
        programs = (self._step(), self._path_rows(), self._end())
        return [starts, *itertools.chain(*map(self._assemble, programs))]

    def patterns(self) -> list[Pattern]:
        """For each tile, the carried outputs that its unknowns can change, and then all outputs."""
        carried = [[i] for i in range(self._n_linear, len(self._unknowns) - 1)]
        return [
            [
                [at for at, read in enumerate(outputs) if not changed.isdisjoint(read)]
                for changed in self._changed
            ]
            for outputs in (carried, carried + 3 * self._path.jacobian_pattern)
        ]

    def _assemble(self, phases: list[_Phase]) -> list[list[int]]:
        passes, sums, terms = list[int](), list[int](), list[int]()
        # If tiles differed by their controls, a model with many would need long lists.
        tiles, controls = collections.defaultdict(list), frozenset(range(self._n_controls))
        for tile, changed in enumerate(self._changed):
            tiles[changed | controls if changed & controls else changed].append(_TILE * tile)
        for phase in phases:
            for changed, starts in tiles.items():
                first = len(sums) // 4 + 1
                for result, base, own in phase(changed):
                    sums += [len(terms) // 2 + 1, len(terms) // 2 + len(own), result, base]
                    terms += itertools.chain(*own)
                for start in starts:
                    passes += [first, len(sums) // 4, start, min(_TILE, self._width - start)]
        return [passes, sums, terms]

    def _step(self) -> list[_Phase]:
        """S_(i+1) = S_1 + J_i S_i, where the factors J_i hold the step's length.

        The next step's S_1 is (S_2 + 2 S_3 + S_4 - S_1)/3 + J_4 S_4.
        """
        places = itertools.count(self._first_factor)
        jacobians = [_placed(self._dynamics.jacobian_pattern, places) for _ in range(4)]
        seconds = [_placed(self._dynamics.hessian_pattern, places) for _ in range(4)]

        def rows(stage: int, changed: frozenset[int]) -> Iterator[tuple[int, _Terms]]:
            for i, row in enumerate(jacobians[stage], self._n_controls):
                if i in changed:
                    yield i, self._terms(row, stage, changed)

        def inner_stages(changed: frozenset[int]) -> Iterator[_Sum]:
            for stage in range(3):
                for i, terms in rows(stage, changed):
                    yield self._stages[stage + 1][i], self._stages[0][i], terms

        def last_stage(changed: frozenset[int]) -> Iterator[_Sum]:
            shares = (_MINUS_THIRD, _THIRD, _TWO_THIRDS, _THIRD)
            for i, terms in rows(3, changed):
                stages = (each[i] for each in self._stages)
                yield self._stages[0][i], _ZEROS, [*zip(shares, stages, strict=True), *terms]

        return [inner_stages, functools.partial(self._curvature, seconds), last_stage]

    def _path_rows(self) -> list[_Phase]:
        places = itertools.count(self._first_factor)
        jacobian = _placed(self._path.jacobian_pattern, places)
        second = _placed(self._path.hessian_pattern, places)

        def gradients(changed: frozenset[int]) -> Iterator[_Sum]:
            for place, row in zip(self._rows, jacobian, strict=True):
                if terms := self._terms(row, 0, changed):
                    yield place, _ZEROS, terms

        return [gradients, functools.partial(self._curvature, [second])]

    def _end(self) -> list[_Phase]:
        """The coordinates' curvature is a diagonal U."""
        diagonal = [[i] * (i >= self._n_controls) for i in range(len(self._unknowns) - 1)]
        second = _placed(diagonal, itertools.count(self._first_factor))
        return [functools.partial(self._curvature, [second])]

    def _curvature(self, seconds: list[_Factors], changed: frozenset[int]) -> Iterator[_Sum]:
        """G gains S_i' (U_i S_i), for as many stages as there are U."""
        terms: list[_Terms] = [[] for _ in self._half]
        for stage, second in enumerate(seconds):
            for i, row in enumerate(second):
                if own := self._terms(row, stage, changed):
                    yield self._products[stage][i], _ZEROS, own
                    for j in self._unknowns[i]:
                        terms[j].append((self._stages[stage][i] + j, self._products[stage][i]))
        for place, own in zip(self._half, terms, strict=True):
            if own:
                yield place, place, own

    def _terms(self, row: dict[int, int], stage: int, changed: frozenset[int]) -> _Terms:
        return [(place, self._stages[stage][j]) for j, place in row.items() if j in changed]


def _placed(pattern: Pattern, places: Iterator[int]) -> _Factors:
    return [dict(zip(row, places, strict=False)) for row in pattern]


def _dependence(n_linear: int, n_controls: int, jacobian: Pattern) -> list[set[int]]:
    """Which of an interval's unknowns can change each variable, and then the running cost."""
    variables = range(n_controls + len(jacobian) - 1)
    unknowns = [{j, n_linear + j} if j < n_linear else {n_linear + j} for j in variables] + [set()]
    count = 0
    while count < (count := sum(map(len, unknowns))):
        for row, columns in enumerate(jacobian, n_controls):
            unknowns[row].update(*(unknowns[column] for column in columns))
    return unknowns
