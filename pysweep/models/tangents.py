"""Compiles the chain rule through an interval to the sums that fsrc/direct/tangents.f90 runs.

The kernel's work space is a row of numbered vectors. A *tile* is eight in a row: the derivatives of
one quantity by eight of the interval's unknowns. Each sum sets a tile to another plus multiples of
further ones. Tiles that the model's zeros leave empty take no part.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator

from pysweep.models.differentiation import Function, Pattern

#: As `tile` in fsrc/direct/transcriptions.f90.
_TILE = 8
#: The first vectors are a tile of zeros, and then hold -1/3, 1/3 and 2/3.
_ZERO, _MINUS_THIRD, _THIRD, _TWO_THIRDS = 0, 8, 9, 10

#: The tile that is set, the one that it starts from, and a factor and a tile for each term.
_Sum = tuple[int, int, list[tuple[int, int]]]
#: For each variable that a row has, the place of its entry.
_Row = dict[int, int]


class ChainRule:
    """The sums for one RK4 step, for the path constraints, and for the end of an interval.

    Each of the three reads its factors from the same place, in the order of their patterns.
    """

    def __init__(self, n_linear: int, n_controls: int, dynamics: Function, path: Function) -> None:
        self._n_linear, self._n_controls = n_linear, n_controls
        self._dynamics, self._path = dynamics, path
        self._unknowns = _dependence(n_linear, n_controls, dynamics.jacobian_pattern)
        self._tiles = [{j - j % _TILE for j in each} for each in self._unknowns]
        count = len(self._unknowns)
        self._width = _TILE * math.ceil((n_linear + count - 1) / _TILE)
        places = itertools.count(_TWO_THIRDS + 1, self._width)

        def reserve(rows: int) -> list[int]:
            return list(itertools.islice(places, rows))

        self._stages = [reserve(count) for _ in range(4)]
        self._half = reserve(n_linear + count - 1)
        self._rows = reserve(len(path.jacobian_pattern))
        self._products = [reserve(count) for _ in range(4)]
        self._first_factor = next(places)

    def lists(self) -> list[list[int]]:
        """As `read_chain_rule` in fsrc/direct/transcriptions.f90 reads them."""
        rows = self._half[-1] + self._width
        lists = [[self._stages[0][0], self._half[0], rows, self._first_factor]]
        for program in (self._step(), self._path_rows(), self._end()):
            sums, terms = list[int](), list[int]()
            for result, base, own in program:
                terms += itertools.chain(*own)
                sums += [len(terms) // 2, result, base]
            lists += [sums, terms]
        return lists

    def patterns(self) -> Iterator[Pattern]:
        """For each tile, the carried outputs that its unknowns can change, and then all outputs."""
        carried = self._tiles[self._n_linear : -1]
        rows = [self._tiles_of(row) for row in self._path.jacobian_pattern]
        for outputs in (carried, carried + 3 * rows):
            yield [
                [i for i, tiles in enumerate(outputs) if tile in tiles]
                for tile in range(0, self._width, _TILE)
            ]

    def _step(self) -> Iterator[_Sum]:
        """S_(i+1) = S_1 + J_i S_i, where the factors J_i hold the step's length. The next step's
        S_1 is (S_2 + 2 S_3 + S_4 - S_1)/3 + J_4 S_4.
        """
        places = itertools.count(self._first_factor)
        jacobians = [_placed(self._dynamics.jacobian_pattern, places) for _ in range(4)]
        seconds = [_placed(self._dynamics.hessian_pattern, places) for _ in range(4)]
        first, shares = self._stages[0], (_MINUS_THIRD, _THIRD, _TWO_THIRDS, _THIRD)
        for stage, jacobian in enumerate(jacobians):
            if stage == 3:
                yield from self._curvature(seconds)
            for i, row in enumerate(jacobian, self._n_controls):
                for tile in sorted(self._tiles[i]):
                    terms = self._terms(row, stage, tile)
                    if stage < 3:
                        yield self._stages[stage + 1][i] + tile, first[i] + tile, terms
                    else:
                        stages = (each[i] + tile for each in self._stages)
                        yield first[i] + tile, _ZERO, [*zip(shares, stages, strict=True), *terms]

    def _path_rows(self) -> Iterator[_Sum]:
        places = itertools.count(self._first_factor)
        for place, row in zip(
            self._rows, _placed(self._path.jacobian_pattern, places), strict=True
        ):
            for tile in sorted(self._tiles_of(row)):
                yield place + tile, _ZERO, self._terms(row, 0, tile)
        yield from self._curvature([_placed(self._path.hessian_pattern, places)])

    def _end(self) -> Iterator[_Sum]:
        """The coordinates' curvature is a diagonal U."""
        diagonal = [[i] * (i >= self._n_controls) for i in range(len(self._unknowns) - 1)]
        return self._curvature([_placed(diagonal, itertools.count(self._first_factor))])

    def _curvature(self, seconds: list[list[_Row]]) -> Iterator[_Sum]:
        """G gains S_i' (U_i S_i), for as many stages as there are U."""
        for tile in range(0, self._width, _TILE):
            terms: list[list[tuple[int, int]]] = [[] for _ in self._half]
            for stage, second in enumerate(seconds):
                for i, row in enumerate(second):
                    if own := self._terms(row, stage, tile):
                        product = self._products[stage][i] + tile
                        yield product, _ZERO, own
                        for j in self._unknowns[i]:
                            terms[j].append((self._stages[stage][i] + j, product))
            for place, own in zip(self._half, terms, strict=True):
                if own:
                    yield place + tile, place + tile, own

    def _terms(self, row: _Row, stage: int, tile: int) -> list[tuple[int, int]]:
        return [
            (at, self._stages[stage][j] + tile) for j, at in row.items() if tile in self._tiles[j]
        ]

    def _tiles_of(self, variables: Iterable[int]) -> set[int]:
        return set[int]().union(*(self._tiles[j] for j in variables))


def _placed(pattern: Pattern, places: Iterator[int]) -> list[_Row]:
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
