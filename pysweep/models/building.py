"""Builds the problem that a document states."""

from __future__ import annotations

import graphlib
import math
from collections.abc import Iterable, Iterator

from pysweep.models import limits
from pysweep.models.document import FIELDS, Document, Entry, Field, flow_ends
from pysweep.models.expansion import Use, Value, require_unambiguous, shape_text
from pysweep.models.formulas import Formulas, declared_over, located
from pysweep.models.graph import Op
from pysweep.models.listing import listing
from pysweep.models.messages import suggestion
from pysweep.models.names import in_order, table_of_each_name
from pysweep.models.parameters import describe_parameters
from pysweep.models.problem import (
    Constraint,
    Control,
    Description,
    Output,
    Problem,
    State,
)
from pysweep.models.source import Place
from pysweep.models.syntax import ExpressionError

_MOST_ELEMENTS = {
    "parameters": limits.MAX_PARAMETER_VALUES,
    "states": limits.MAX_STATES,
    "controls": limits.MAX_CONTROLS,
    "constraints": limits.MAX_CONSTRAINTS,
    "results": limits.MAX_RESULTS,
}
_REQUIRED = {
    "horizon": "Write horizon = 100 above the first table.",
    "minimize": 'Write one such as minimize = "total(u)" above the first table.',
    "states": "List each under [states] with its first value, as S = 0.99.",
    "controls": "List each under [controls], as u = { min = 0, max = 1 }.",
}


def build_problem(document: Document) -> Problem:
    """Expand a document whose files have been read into it."""
    for key, remedy in _REQUIRED.items():
        if key not in document.settings and not document.tables.get(key):
            raise Place(document.source).error(f"the model has no {key}. {remedy}")
    return _Builder(document).problem()


class _Builder:
    def __init__(self, document: Document) -> None:
        self.document, self.tables = document, document.tables
        self.table_of = table_of_each_name(document)
        self.groups = {name: entry.get("labels") for name, entry in self.tables["groups"].items()}
        self.formulas = Formulas(self.groups, self.table_of)
        self.graph, self.values = self.formulas.graph, self.formulas.values
        self.counts = dict.fromkeys(_MOST_ELEMENTS, 0)
        #: The defaults of parameters and the first values of states.
        self.starts: dict[str, Value] = {}

    def problem(self) -> Problem:
        self._define_names()
        defaults = {n: v for n, v in self.starts.items() if n in self.tables["parameters"]}
        formulas, settings = self.formulas, self.document.settings
        states, controls = tuple(self._states()), tuple(self._controls())
        (horizon,) = formulas.of_parameters(settings["horizon"], (), "the horizon")
        objective = self._of_whole_run(settings["minimize"])
        with located(settings["minimize"]):
            formulas.fitted(objective, (), "Reduce it with sum(x).")
        constraints, results = tuple(self._constraints()), tuple(self._results())
        return Problem(
            graph=self.graph,
            horizon=horizon,
            states=states,
            controls=controls,
            switch_days=tuple(formulas.calls[Op.SWITCH]),
            totals=tuple(formulas.calls[Op.TOTAL]),
            finals=tuple(formulas.calls[Op.FINAL]),
            peaks=tuple(formulas.calls[Op.PEAK]),
            objective=objective.nodes[0],
            constraints=constraints,
            results=results,
            title=settings["title"].value if "title" in settings else "",
            groups=self.groups,
            parameters=describe_parameters(formulas, self.tables["parameters"], defaults),
            descriptions={
                name: Description(self.values[name].over, entry.get("units"), entry.get("meaning"))
                for table in ("states", "controls", "results")
                for name, entry in self.tables[table].items()
            },
            listing=listing(self.document, {each.name for each in constraints if each.is_path}),
            text=self.document.to_toml(),
        )

    def _field(self, table: str, entry: Entry) -> Field:
        key = FIELDS[table][0]
        if key not in entry.fields:
            raise entry.place.error(f"{key} is missing. Add {key} = ... inside the braces.")
        return entry.fields[key]

    def _count(self, table: str, entry: Entry, over: tuple[str, ...]) -> range:
        """The next places in a table, one for each element."""
        first = self.counts[table]
        self.counts[table] += math.prod(self.formulas.shape(over))
        if self.counts[table] > _MOST_ELEMENTS[table]:
            raise entry.place.error(
                f"a model may have {_MOST_ELEMENTS[table]:,} {table}, counting each element. "
                "Use fewer, or smaller groups."
            )
        return range(first, self.counts[table])

    def _define_names(self) -> None:
        """Give every name its value, each after those that it needs."""
        fields = {
            name: self._field(table, self.tables[table][name])
            for name, table in self.table_of.items()
            if table not in ("groups", "controls")
        }
        needs = {
            name: [tree.text for _, tree in self.formulas.names_in(field)]
            for name, field in fields.items()
        }
        starts = [*self.tables["parameters"], *self.tables["states"]]
        self._refuse_variables_in_starts(starts, fields, needs)
        try:
            early, order = in_order(needs, starts), in_order(needs, fields)
        except graphlib.CycleError as error:
            cycle, name = error.args
            raise fields[name].place.error(
                f"this definition is circular: {cycle}. Write one of them without the next."
            ) from None
        # A state's shape is that of its first value, so those come before all that uses a state.
        self._define(early, fields)
        for table, op in (("states", Op.STATE), ("controls", Op.CONTROL)):
            for name, entry in self.tables[table].items():
                over = (
                    self.starts[name].over if op is Op.STATE else declared_over(entry, self.groups)
                )
                leaves = tuple(self.graph.leaf(op, key) for key in self._count(table, entry, over))
                self.values[name] = Value(over, leaves, Use(name, 0, is_path=True))
        self._define(order, fields)

    def _refuse_variables_in_starts(
        self, starts: list[str], fields: dict[str, Field], needs: dict[str, list[str]]
    ) -> None:
        seen = set(self.tables["parameters"])
        for name in starts:
            for expression, tree in self.formulas.names_in(fields[name]):
                waiting = [tree.text]
                while waiting:
                    if (needed := waiting.pop()) in self.tables["states"] or (
                        needed in self.tables["controls"]
                    ):
                        with located(expression):
                            raise ExpressionError(
                                tree.column,
                                f"a default or first value takes only parameters, but {needed} "
                                "changes with time. Use a parameter for its first value.",
                            )
                    if needed not in seen:
                        seen.add(needed)
                        waiting.extend(needs.get(needed, ()))

    def _define(self, names: Iterable[str], fields: dict[str, Field]) -> None:
        for name in names:
            if name in self.values:
                continue
            table, field = self.table_of[name], fields[name]
            entry = self.tables[table][name]
            over = declared_over(entry, self.groups)
            if table == "parameters":
                keys = range(len(self._count(table, entry, over)))
                leaves = tuple(self.graph.leaf(Op.PARAMETER, (name, key)) for key in keys)
                self.values[name] = Value(over, leaves)
                self.starts[name] = Value(
                    over, self.formulas.of_parameters(field, over, "a default")
                )
            elif table == "states":
                if not over and isinstance(field.value, str):
                    over = self.formulas.value(field).over
                nodes = self.formulas.of_parameters(field, over, "a first value")
                self.starts[name] = Value(over, nodes)
            elif table == "results":
                self.values[name] = self._of_whole_run(field)
            else:
                self.values[name] = self.formulas.value(field)

    def _of_whole_run(self, field: Field) -> Value:
        value = self.formulas.value(field)
        with located(field):
            require_unambiguous(value, 1)
            if value.use and value.use.is_path:
                raise ExpressionError(
                    value.use.column,
                    f"{value.use}, but one value for the whole run is needed. "
                    "Put it inside total(...), final(...) or peak(...).",
                )
        return value

    def _states(self) -> Iterator[State]:
        terms: dict[str, list[tuple[int, ...]]] = {name: [] for name in self.tables["states"]}
        for table in ("flows", "rates"):
            for name, entry in self.tables[table].items():
                source, target = flow_ends(name) if table == "flows" else ("", name)
                nodes = self._term(entry, source, target)
                if source:
                    terms[source].append(tuple(self.graph.apply(Op.NEGATE, n) for n in nodes))
                if target:
                    terms[target].append(nodes)
        for name, entry in self.tables["states"].items():
            over, initial, *_ = self.starts[name]
            rates = [self.graph.sum(element) for element in zip(*terms[name], strict=True)]
            if all(rate == self.graph.zero for rate in rates):
                raise entry.place.error(
                    f"{name} never changes. Give it a flow or a rate, or move it to [parameters]."
                )
            for element in zip(self.formulas.labels(name, over), initial, rates, strict=True):
                yield State(name, *element)

    def _term(self, entry: Entry, source: str, target: str) -> tuple[int, ...]:
        """The nodes of a flow or a rate, in the shape of its states."""
        ends, states = [end for end in (source, target) if end], self.tables["states"]
        for end in ends:
            if end not in states:
                remedy = suggestion(end, states, "Add it to [states], with its first value.")
                raise entry.place.error(f"{end} is not a state. {remedy}")
        over, other = self.values[ends[0]].over, self.values[ends[-1]].over
        remedy = 'A state has the shape of its first value: write { initial = 0, over = "age" }'
        if over != other:
            raise entry.place.error(
                f"{source} is {shape_text(over)}, but {target} is {shape_text(other)}. {remedy}, "
                f'or let the flow be "{source} ->" and give {target} its share in [rates].'
            )
        field = entry.fields["value"]
        value = self.formulas.value(field)
        with located(field):
            if value.use and not value.use.is_path:
                raise ExpressionError(
                    value.use.column,
                    f"{value.use}, so a rate cannot depend on it. "
                    "For a running total, add a state and give it a rate.",
                )
            return self.formulas.fitted(value, over, f"{remedy}, or reduce this with sum(x).")

    def _controls(self) -> Iterator[Control]:
        for name, entry in self.tables["controls"].items():
            over = self.values[name].over
            columns = [self.formulas.bound(entry, key, over) for key in ("min", "max", "every")]
            for index, label in enumerate(self.formulas.labels(name, over)):
                yield Control(name, label, *(nodes[index] if nodes else None for nodes in columns))

    def _constraints(self) -> Iterator[Constraint]:
        for name, entry in self.tables["constraints"].items():
            field = self._field("constraints", entry)
            tree = self.formulas.tree(field, is_constraint=True)
            _, sign, column = tree.signs[0]
            with located(field):
                sides = self.formulas.aligned([*map(self.formulas.expand, tree.operands)], column)
                for side in sides:
                    require_unambiguous(side, column)
                left, right = sides[::-1] if sign == ">=" else sides
                is_path = bool(left.use and left.use.is_path)
                if is_path and sign == "==":
                    raise ExpressionError(
                        column,
                        f"== holds only on the whole run, but {left.use}. Use <= or >=, compare "
                        "final(...), or solve for one control and put that in [define].",
                    )
            self._count("constraints", entry, left.over)
            labels = self.formulas.labels(name, left.over)
            for element in zip(labels, left.nodes, right.nodes, strict=True):
                yield Constraint(name, *element, is_equality=sign == "==", is_path=is_path)

    def _results(self) -> Iterator[Output]:
        for name, entry in self.tables["results"].items():
            over, nodes, *_ = self.values[name]
            self._count("results", entry, over)
            for label, node in zip(self.formulas.labels(name, over), nodes, strict=True):
                yield Output(name, label, node)
