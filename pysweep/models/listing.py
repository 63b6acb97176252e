"""A model's equations and goal, for people to read."""

from __future__ import annotations

from collections.abc import Collection

from pysweep.models.document import Document, Entry, flow_ends
from pysweep.models.syntax import parse


def listing(document: Document, path_constraints: Collection[str]) -> str:
    """Each state's whole derivative, the controls, definitions, constraints, results and goal."""
    tables, settings = document.tables, document.settings
    sections = {
        "Equations": _equations(document),
        "At t = 0": [f"{n} = {as_written(e.get('initial'))}" for n, e in tables["states"].items()],
        "Controls": [_control(name, entry) for name, entry in tables["controls"].items()],
        "Definitions": [f"{n} = {as_written(e.get('value'))}" for n, e in tables["define"].items()],
        "Constraints": [
            f"{name}: {as_written(entry.get('value'))}"
            + ", at all times" * (name in path_constraints)
            for name, entry in tables["constraints"].items()
        ],
        "Results": [f"{n} = {as_written(e.get('value'))}" for n, e in tables["results"].items()],
        "Goal": [
            f"minimize {as_written(settings['minimize'].value)}, "
            f"from t = 0 to {as_written(settings['horizon'].value)}"
        ],
    }
    return "\n\n".join("\n  ".join([title, *lines]) for title, lines in sections.items() if lines)


def as_written(formula: object) -> str:
    """A number, an expression or a list of them, on one line."""
    if isinstance(formula, list):
        return f"[{', '.join(map(as_written, formula))}]"
    return f"{formula:.12g}" if isinstance(formula, float) else " ".join(str(formula).split())


def _equations(document: Document) -> list[str]:
    terms: dict[str, list[str]] = {name: [] for name in document.tables["states"]}
    for table in ("flows", "rates"):
        for name, entry in document.tables[table].items():
            source, target = flow_ends(name) if table == "flows" else ("", name)
            text = as_written(entry.get("value"))
            is_sum = any(sign.text in "+-" for sign in parse(text).signs)
            if source:
                terms[source].append(f"- ({text})" if is_sum or text[0] in "+-" else f"- {text}")
            if target:
                terms[target].append(
                    f"{text[0]} {text[1:].strip()}" if text[0] in "+-" else f"+ {text}"
                )
    return [f"d{name}/dt = {' '.join(own).removeprefix('+ ')}" for name, own in terms.items()]


def _control(name: str, entry: Entry) -> str:
    words = {"min": "at least", "max": "at most", "every": "held for"}
    parts = [f"{words[key]} {as_written(entry.get(key))}" for key in words if key in entry.fields]
    if over := entry.get("over"):
        name += f" for each {' and '.join(over)}"
    return f"{name}: {', '.join(parts) or 'unbounded'}"
