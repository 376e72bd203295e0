"""What an analysis says about its lattice: its order and height, its Hasse diagram, and its operator tables."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from math import inf
from typing import Any

from analyses.framework.diagram import Arrow, Box, Diagram
from analyses.framework.options import OWN
from analyses.framework.results import Table, about, show_state
from analyses.framework.shapes.dataflow import FlowAnalysis
from analyses.framework.shapes.values import ValueAnalysis
from analyses.framework.task import Task
from analyses.lattices.constant import OPERATORS
from analyses.lattices.constructions import MapLattice, Powerset
from analyses.lattices.lattice import Lattice

MAX_ELEMENTS = 32
_PROBES = sorted([*range(-20, 21), *(sign * 10**n + d for sign in (1, -1) for n in (2, 3, 6) for d in (0, 1))], key=abs)
_MOST_HEIGHTS = 3


def describe(task: Task, analyses: Mapping[str, FlowAnalysis[Any]]) -> None:
    shown = [analyses[unit.name] for unit in task.shown]
    if not shown:
        return
    first, options = next((each for each in shown if each.function == "main"), shown[0]), task.options
    heights = {analysis.function: height_text(analysis.states) for analysis in shown}
    height = heights[first.function]
    if len(set(heights.values())) > 1:
        listed = [f"{text} in {name}" for name, text in heights.items()]
        height = ", ".join(listed[:_MOST_HEIGHTS] + ["…"] * (len(listed) > _MOST_HEIGHTS))
    lattice = str(first.states)
    if options.context != "intra":
        depth = options.context.partition(":")[2]
        contexts = "States → " if options.context == "functional" else f"Calls^≤{depth} → " if depth else ""
        contexts = "Contexts → " if options.context == OWN else contexts
        lattice = f"{contexts}lift({lattice})"
        height += f", and 1 for lift{', in each context' * bool(contexts)}"
    direction, kind = "backward" if first.backward else "forward", "must" if first.is_must else "may"
    task.result.about = about(lattice, first.states.order, height, direction, kind)
    if options.lattice or options.view == "lattice":
        _show_lattice(task, first)


def height_text(lattice: Lattice[Any]) -> str:
    height = lattice.height()
    if height is None and isinstance(lattice, MapLattice) and lattice.values.height() is not None:
        return f"{height_text(lattice.values)} for each key"
    if height is None:
        return "the number of possible members" if isinstance(lattice, Powerset) else "not known"
    return "infinite" if height == inf else f"{height:,}"


def values_of(analysis: ValueAnalysis[Any]) -> Sequence[Any] | None:
    """All elements that the analysis can compute, if they are few. `Flat()` does not list its own."""
    lattice = analysis.lattice
    if (listed := lattice.elements()) is not None:
        return listed if len(listed) <= MAX_ELEMENTS else None
    found = dict.fromkeys([lattice.bottom, *map(analysis.value_of, _PROBES), lattice.top])
    while len(found) <= MAX_ELEMENTS:
        pairs = list(product(found, repeat=2))
        results = [analysis.apply(operator, a, b) for operator in OPERATORS for a, b in pairs]
        new = dict.fromkeys(each for each in results + [lattice.join(a, b) for a, b in pairs] if each not in found)
        if not new:
            return sorted(found, key=lambda element: element == lattice.top)
        found |= new
    return None


def _show_lattice(task: Task, analysis: FlowAnalysis[Any]) -> None:
    lattice = analysis.lattice
    show: Callable[[Any], str] = analysis.show_entry
    if isinstance(analysis, ValueAnalysis):
        elements = values_of(analysis)
    elif isinstance(lattice, MapLattice):
        lattice = lattice.values
        elements = lattice.elements()
    else:
        elements, show = lattice.elements(), lambda state: show_state(analysis.show_state(state))
    show_order(task, lattice, elements, show)
    if elements is not None and task.options.lattice and isinstance(analysis, ValueAnalysis):
        for operator in OPERATORS:
            rows = [[show(a), *(show(analysis.apply(operator, a, b)) for b in elements)] for a in elements]
            _add_operator(task, operator, [operator, *map(show, elements)], rows)


def show_order(task: Task, lattice: Lattice[Any], elements: Sequence[Any] | None, show: Callable[[Any], str]) -> None:
    result, options = task.result, task.options
    if elements is None or len(elements) > MAX_ELEMENTS:
        task.note(f"The lattice has more than {MAX_ELEMENTS} elements, or does not list them, so it is not drawn.")
        result.diagram = Diagram("lattice", [Box("n1", [str(lattice), "too large to draw"])])
        return
    below = {(a, b) for a, b in product(elements, repeat=2) if a != b and lattice.leq(a, b)}
    covers = {
        b: [a for a in elements if (a, b) in below and not any((a, c) in below and (c, b) in below for c in elements)]
        for b in elements
    }
    if options.view == "lattice":
        ids = {element: f"n{number}" for number, element in enumerate(elements, 1)}
        boxes = [Box(name, [show(element)], rounded=True) for element, name in ids.items()]
        result.diagram = Diagram(
            "lattice", boxes, [Arrow(ids[b], ids[a], marks=["order"]) for b in ids for a in covers[b]]
        )
    if options.lattice:
        downwards = sorted(elements, key=lambda b: -sum((a, b) in below for a in elements))
        rows = [(show(b), ", ".join(map(show, covers[b]))) for b in downwards]
        result.tables.append(Table("hasse", "Hasse diagram", ("element", "is directly above"), rows))
        result.data["hasse"] = [[show(a), show(b)] for b in elements for a in covers[b]]
        joins = [[show(a), *(show(lattice.join(a, b)) for b in elements)] for a in elements]
        _add_operator(task, lattice.symbol, [lattice.symbol, *map(show, elements)], joins)


def _add_operator(task: Task, operator: str, header: list[str], rows: list[list[str]]) -> None:
    task.result.tables.append(Table("operators", f"Operator {operator}", header, rows))
    tables: Any = task.result.data.setdefault("operators", {})
    tables[operator] = {row[0]: dict(zip(header[1:], row[1:], strict=True)) for row in rows}
