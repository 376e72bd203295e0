"""Constant folding, from constant propagation; and dead assignments, from live variables."""

from typing import Any

from analyses.framework.memory import names_read
from analyses.framework.shapes.values import ValueAnalysis
from analyses.framework.solving.dataflow import Solution
from analyses.framework.task import Task
from analyses.semantics.cfg import Kind
from analyses.syntax import tree
from analyses.syntax.effects import has_effect
from analyses.textbook.transforms.rewriter import Rewriter


def fold_constants(task: Task, solution: Solution[Any]) -> None:
    """Replaces each largest expression of constant variables and literals by its value."""
    rewriter = Rewriter(task)
    for node, state in solution.joined.items():
        analysis = solution.analyses[node.function]
        assert isinstance(analysis, ValueAnalysis)
        read, changed = {*names_read(node)}, task.memory.written_by_calls(node.unit, node.calls)
        known = state.updated(dict.fromkeys(changed, analysis.lattice.top))
        constants: dict[tree.Node, Any] = {}
        for part in node.parts if node.kind is not Kind.CALL else ():
            operands = [constants.get(operand) for operand in tree.children(part)]
            if isinstance(part, tree.Binary) and None not in operands:
                value = analysis.apply(part.operator, *operands)
            elif (
                isinstance(part, tree.Number) or part in read or (isinstance(part, tree.Unary) and None not in operands)
            ):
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


def remove_dead_assignments(task: Task, solution: Solution[frozenset[str]]) -> None:
    """Removes each X = E after which X is not live, unless E has a call or `input`."""
    rewriter = Rewriter(task)
    for node, live in solution.after.items():
        is_dead = node.assigned and node.assigned not in live
        if is_dead and isinstance(node.syntax, tree.Assign) and not has_effect(node.syntax.value):
            rewriter.remove(node.syntax)
    rewriter.finish()
