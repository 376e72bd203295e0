"""Fewer variables: two that are never live together become one, and one that is never used goes."""

from analyses.findings import Edit
from analyses.framework.solving.dataflow import Solution
from analyses.framework.task import Task
from analyses.semantics.program import Unit
from analyses.syntax import layout, tree
from analyses.textbook.transforms.rewriter import fresh_name, names_in


def merge(task: Task, solution: Solution[frozenset[str]]) -> None:
    """Colours the interference graph greedily. It leaves alone parameters, and what a pointer may lead to."""
    edits: list[Edit] = []
    for name, analysis in solution.analyses.items():
        unit, types = task.program.functions[name], task.subject.types
        interferes = {(node.assigned, live) for node in analysis.nodes for live in solution.after[node]}
        task.budget.spend(len(interferes) + len(analysis.variables) ** 2)
        assigned = {node.assigned for node in analysis.nodes}
        groups: list[list[str]] = []
        for x in analysis.variables[len(analysis.parameters) :]:
            if x in assigned and x not in unit.resolved.address_taken:
                alike = (group for group in groups if types.of_variable(unit, group[0]) == types.of_variable(unit, x))
                free = (group for group in alike if not any({(x, y), (y, x)} & interferes for y in group))
                if (group := next(free, None)) is None:
                    groups.append([x])
                else:
                    group.append(x)
        taken, names = names_in(task, unit), dict[str, str]()
        for group in (group for group in groups if len(group) > 1):
            names |= dict.fromkeys(group, fresh_name("".join(group), taken))
        uses = [part for statement in (*unit.tree.body, unit.tree.result) for part in tree.walk(statement)]
        edits += [
            Edit(unit.span(use), names[use.name]) for use in uses if isinstance(use, tree.Name) and use.name in names
        ]
        edits += _declarations(task, unit, names | {x: "" for group in groups for x in group[1:]})
    task.result.program = layout.apply(task.subject.text, layout.without_overlap(edits))


def remove_unused(task: Task) -> None:
    unused = [(unit, {name.name: "" for name in unit.resolved.unused}) for unit in task.units]
    edits = [edit for unit, names in unused for edit in _declarations(task, unit, names)]
    task.result.program = layout.apply(task.subject.text, layout.without_overlap(edits))


def _declarations(task: Task, unit: Unit, names: dict[str, str]) -> list[Edit]:
    """Gives declared variables their new `names`. One whose new name is empty goes."""
    edits = []
    for declaration in unit.tree.declarations:
        old = [name.name for name in declaration.names]
        new, span = [*filter(None, map(names.get, old, old))], unit.span(declaration)
        if new != old:
            edits.append(Edit(span, f"var {', '.join(new)};") if new else layout.removal(task.subject.text, span))
    return edits
