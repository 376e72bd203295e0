"""Constant folding, from constant propagation; and dead assignments, from live variables."""

from collections.abc import Iterator
from typing import Any

from analyses.findings import Edit
from analyses.framework.memory import names_read
from analyses.framework.shapes.values import ValueAnalysis
from analyses.framework.solving.dataflow import Solution
from analyses.framework.task import Task
from analyses.semantics.cfg import CfgNode, Kind
from analyses.solvers.reachability import reachable
from analyses.syntax import layout, tree
from analyses.syntax.effects import has_effect
from analyses.textbook.transforms.rewriter import Rewriter


def fold_constants(task: Task, solution: Solution[Any]) -> None:
    """Replaces each largest expression of constants by its value, and removes the branches that this decides."""
    rewriter = Rewriter(task)
    for node, state in solution.joined.items():
        analysis = solution.analyses[node.function]
        assert isinstance(analysis, ValueAnalysis)
        read, changed = {*names_read(node)}, task.memory.written_by_calls(node.unit, node.calls)
        known = state.updated(dict.fromkeys(changed, analysis.lattice.top))
        constants: dict[tree.Node, Any] = {}
        for part in node.parts if node.kind is not Kind.CALL else ():
            operands = [constants.get(operand) for operand in tree.children(part)]
            is_known = None not in operands
            if isinstance(part, tree.Binary) and is_known:
                value = analysis.apply(part.operator, *operands)
            elif part in read or (isinstance(part, tree.Number | tree.Unary) and is_known):
                value = analysis.eval(known, part)
            else:
                continue
            if isinstance(value, int):
                constants[part] = value
        inner = {operand for part in constants for operand in tree.children(part)}
        for part, value in constants.items():
            if part not in inner and not isinstance(part, tree.Number):
                rewriter.replace(part, str(value))
    rewriter.finish()
    assert task.result.program is not None
    while edits := list(_decided_branches(task, task.on(task.result.program))):
        task.result.program = layout.apply(task.result.program, layout.without_overlap(edits))


def _decided_branches(task: Task, folded: Task) -> Iterator[Edit]:
    """Replaces each outermost `if` on a literal by the branch that it takes, and removes `while (0)`."""
    text = folded.subject.text
    for unit in (folded.program.functions[shown.name] for shown in task.shown):
        pending: list[tuple[tree.Node, tree.Node]] = [(statement, unit.tree) for statement in unit.tree.body]
        for statement, parent in pending:
            match statement:
                case tree.If(condition=tree.Number(value=value)):
                    taken = statement.then if value else statement.otherwise
                case tree.While(condition=tree.Number(value=0)):
                    taken = None
                case _:
                    pending += [(part, statement) for part in tree.children(statement) if isinstance(part, tree.Stmt)]
                    continue
            span, is_listed = unit.span(statement), isinstance(parent, tree.Block | tree.Function)
            start, end = unit.span(taken) if taken else (0, 0)
            if isinstance(taken, tree.Block) and is_listed:
                start, end = start + 1, end - 1
            if not (kept := text[start:end].strip()):
                yield layout.removal(text, span) if is_listed else Edit(span, "{}")
                continue
            inner, outer = layout.indentation(text, text.index(kept, start)), layout.indentation(text, span.start)
            ending = layout.newline_of(text) + outer if "//" in kept.splitlines()[-1] else ""
            yield Edit(span, kept.replace(f"\n{inner}", f"\n{outer}") + ending)


def remove_dead_assignments(task: Task, solution: Solution[frozenset[str]]) -> None:
    """Removes each X = E after which X is not live, unless E has a call or `input`."""
    rewriter = Rewriter(task)
    records = set(_with_pointers_to_fields(task))
    for node, live in solution.after.items():
        is_dead = node.assigned and node.assigned not in live
        if is_dead and (node.function, node.assigned) in records and _is_stored_into(task, node):
            continue  # The values are dead, but a store through `&X.f` fails unless X holds a record.
        if is_dead and isinstance(node.syntax, tree.Assign) and not has_effect(node.syntax.value):
            rewriter.remove(node.syntax)
    rewriter.finish()


def _with_pointers_to_fields(task: Task) -> Iterator[tuple[str, str]]:
    """Each function and variable such that `&` takes a field of that variable."""
    for part, unit in task.unit_of.items():
        if isinstance(part, tree.AddressOf) and isinstance(part.target, tree.FieldAccess):
            base = tree.base_of(part.target)
            if isinstance(base, tree.Name):
                yield unit.name, base.name
            elif isinstance(base, tree.Deref):
                yield from ((cell.function, cell.name) for cell in task.memory.pointees(base.pointer))


def _is_stored_into(task: Task, assignment: CfgNode) -> bool:
    """Whether a pointer may write to the variable before it is assigned again."""
    variable = assignment.assigned
    later = reachable(assignment.successors, lambda node: () if node.assigned == variable else node.successors)
    return any(variable in task.memory.may_write(node) for node in later)
