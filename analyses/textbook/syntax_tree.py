"""The abstract syntax tree of each function: as a term, as an outline, and drawn."""

from collections.abc import Iterator

from analyses.framework.diagram import Arrow, Box, Diagram
from analyses.framework.task import Task
from analyses.semantics.cfg import one_line
from analyses.semantics.program import Unit
from analyses.syntax import tree
from analyses.text import clipped

_WORDS: dict[type[tree.Node], str] = {
    tree.Assign: "=",
    tree.Deref: "*",
    tree.AddressOf: "&",
    tree.FieldAccess: ".",
    tree.Index: "[]",
    tree.Length: "#",
    tree.Ternary: "?:",
    tree.VarDeclaration: "var",
    tree.Discard: "statement",
    tree.BrokenExpr: "?",
    tree.BrokenStmt: "?",
}
_LONGEST_LABEL = 60


def label(unit: Unit, node: tree.Node) -> str:
    if isinstance(node, tree.Name | tree.FieldName | tree.Number | tree.Boolean):
        return clipped(one_line(unit.source(node)), _LONGEST_LABEL)
    if isinstance(node, tree.Binary | tree.Unary | tree.Increment):
        return node.operator
    return _WORDS.get(type(node), type(node).__name__.lower())


def term(unit: Unit, node: tree.Node) -> str:
    parts = [term(unit, child) for child in tree.children(node)]
    return f"({' '.join([label(unit, node), *parts])})" if parts else label(unit, node)


def outline(task: Task, unit: Unit) -> Iterator[str]:
    pending: list[tuple[tree.Node, str, str]] = [(unit.tree, "", "")]
    while pending:
        node, branch, margin = pending.pop()
        task.budget.spend(10 + len(margin) // 8)
        yield branch + label(unit, node)
        for index, child in enumerate(reversed(tree.children(node))):
            pending.append((child, margin + ("├─ " if index else "└─ "), margin + ("│  " if index else "   ")))


def run(task: Task) -> None:
    task.list_nodes()
    result = task.result
    task.shown, result.notes = [task.subject.program.functions[unit.name] for unit in task.shown], []  # As written.
    result.solution, result.single_valued = {unit.name: [term(unit, unit.tree)] for unit in task.shown}, True
    result.add_listing("outline", "Outline", [line for unit in task.shown for line in outline(task, unit)])
    if task.options.view:
        units = {node: unit for unit in task.shown for node in tree.walk(unit.tree)}
        ids = {node: f"n{number}" for number, node in enumerate(units, 1)}
        boxes = [Box(ids[n], [label(unit, n)], unit.span(n), not tree.children(n)) for n, unit in units.items()]
        arrows = [
            Arrow(ids[node], ids[child], marks=["order", "child"]) for node in units for child in tree.children(node)
        ]
        result.diagram = Diagram("syntax tree", boxes, arrows)
