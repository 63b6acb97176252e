"""Turns the fields of a document into values, and says where in its file a mistake lies."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Mapping
from typing import Any

from pysweep.errors import InputError
from pysweep.models.document import Entry, Field
from pysweep.models.expansion import (
    Expander,
    Value,
    require_parameters,
    require_unambiguous,
    shape_text,
)
from pysweep.models.limits import MAX_TOKENS
from pysweep.models.messages import quoted, suggestion
from pysweep.models.source import Place
from pysweep.models.syntax import ExpressionError, Tree, parse

_EXCERPT = 35


@contextlib.contextmanager
def located(field: Field) -> Iterator[None]:
    """Report an ExpressionError with the file, line and key, and point at its column."""
    try:
        yield
    except ExpressionError as error:
        if not isinstance(field.value, str):
            raise field.place.error(error.message) from None
        start = max(error.column - 1 - _EXCERPT, 0)
        part = field.value[start : error.column + _EXCERPT]
        excerpt = "".join(letter if letter.isprintable() else " " for letter in part)
        raise InputError(
            f"{field.place}, column {error.column}: {error.message}\n"
            f"  {excerpt}\n  {'^':>{error.column - start}}"
        ) from None


def declared_over(entry: Entry, groups: Mapping[str, object]) -> tuple[str, ...]:
    """The groups in an entry's `over`."""
    for group in entry.get("over", ()):
        if group not in groups:
            remedy = suggestion(group, groups, "List its labels in [groups].")
            raise entry.fields["over"].place.error(f"unknown group {quoted(group)}. {remedy}")
    return entry.get("over", ())


class Formulas(Expander):
    """An expander of fields. `tables` says where each of the model's names is defined."""

    def __init__(self, groups: Mapping[str, tuple[str, ...]], tables: Mapping[str, str]) -> None:
        super().__init__(groups)
        self.tables = tables
        self._trees: dict[tuple[str, Place], Tree] = {}
        self._tokens = 0

    def tree(self, field: Field, *, is_constraint: bool = False) -> Tree:
        """The tree of a number or an expression, all of whose names are defined."""
        text = str(field.value)
        if (key := (text, field.place)) in self._trees:
            return self._trees[key]
        with located(field):
            tree = self._trees[key] = parse(text, is_constraint=is_constraint)
            for part in tree.walk():
                self._tokens += 1
                if part.kind == "name":
                    self._require_defined(part)
            if self._tokens > MAX_TOKENS:
                raise ExpressionError(
                    1, "the model's expressions are too long together. Use [groups] and [define]."
                )
        return tree

    def names_in(self, field: Field) -> Iterator[tuple[Field, Tree]]:
        """Each name in a formula, with the expression that holds it."""
        if isinstance(field.value, list):
            for item in field.value:
                yield from self.names_in(Field(item, field.place))
        elif isinstance(field.value, str):
            yield from ((field, part) for part in self.tree(field).walk() if part.kind == "name")

    def value(self, field: Field) -> Value:
        """The value of a number or an expression."""
        if isinstance(field.value, float):
            return Value((), (self.graph.constant(field.value),))
        tree = self.tree(field)
        with located(field):
            return self.expand(tree)

    def fitted(self, value: Value, over: tuple[str, ...], remedy: str) -> tuple[int, ...]:
        """The nodes of a value in a given shape. A single number serves every element."""
        require_unambiguous(value, 1)
        if value.over not in (over, ()):
            raise ExpressionError(
                1, f"this is {shape_text(value.over)}, where {shape_text(over)} is needed. {remedy}"
            )
        size = math.prod(self.shape(over))
        self.count(size, 1)
        return value.nodes * (size // len(value.nodes))

    def of_parameters(self, field: Field, over: tuple[str, ...], what: str) -> tuple[int, ...]:
        """The nodes of a formula that stands for numbers, in a given shape."""
        if isinstance(field.value, list):
            self._require_shape(field, over)
            items = [item for row in field.value for item in (row if over[1:] else [row])]
            return tuple(
                self.of_parameters(Field(item, field.place), (), what)[0] for item in items
            )
        value = self.value(field)
        with located(field):
            require_parameters(value, what)
            return self.fitted(value, over, "Reduce it with sum(x), or check `over`.")

    def bound(self, entry: Entry, key: str, over: tuple[str, ...]) -> tuple[int, ...] | None:
        """The nodes of an entry's `min`, `max` or `every`, unless it is left out or infinite."""
        if entry.get(key, math.inf) in (math.inf, -math.inf):
            return None
        return self.of_parameters(entry.fields[key], over, key)

    def _require_shape(self, field: Field, over: tuple[str, ...]) -> None:
        def fits(item: Any, shape: tuple[int, ...]) -> bool:
            if not isinstance(item, list) or not shape:
                return not isinstance(item, list) and not shape
            return len(item) == shape[0] and all(fits(each, shape[1:]) for each in item)

        shape = self.shape(over)
        if not over:
            raise field.place.error(
                'a list needs a group. Give one value, or write over = "age" beside the list, '
                "with age in [groups]. Values to sweep belong in a study."
            )
        if not fits(field.value, shape):
            raise field.place.error(
                f"this list is not {shape_text(over)}. "
                f"Give {' rows of '.join(map(str, shape))} values, one for each label."
            )

    def _require_defined(self, name: Tree) -> None:
        table = self.tables.get(name.text)
        if table == "groups":
            raise ExpressionError(
                name.column, f"{name.text} is a group and has no value. Use a parameter over it."
            )
        if not table and name.text not in self.values:
            remedy = suggestion(name.text, self.tables, "Add it to [parameters] or [define].")
            if name.text == "time":
                remedy = "The time is t."
            raise ExpressionError(name.column, f"unknown name {quoted(name.text)}. {remedy}")
