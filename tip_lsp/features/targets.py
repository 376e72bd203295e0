"""Go to implementation: the functions that a call may reach."""

from analyses.semantics.program import Unit
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.tree import Call, Name, Node
from analyses.text import Span


def call_targets(snapshot: Snapshot, offset: int) -> list[Span]:
    """The names of the functions that the callee at the cursor may be, sorted.

    Away from a callee, they are the functions that the name or field at the cursor may hold.
    """
    unit = snapshot.program.unit_at(offset)
    if unit is None:
        return []
    path = tree.path_to(unit.tree, offset - unit.start)
    return [name_span(snapshot, name) for name in _functions_at(snapshot, unit, path)]


def name_span(snapshot: Snapshot, function: str) -> Span:
    unit = snapshot.program.functions[function]
    return unit.span(unit.tree.name)


def names_function(snapshot: Snapshot, unit: Unit, node: Node) -> bool:
    """Whether `node` is the name of a function, and so no variable hides it."""
    return (
        isinstance(node, Name) and node.name not in unit.resolved.variables and node.name in snapshot.program.functions
    )


def _functions_at(snapshot: Snapshot, unit: Unit, path: list[Node]) -> tuple[str, ...]:
    innermost = path[-1]
    if isinstance(innermost, Name) and names_function(snapshot, unit, innermost):
        return (innermost.name,)
    for parent, child in zip(path[-2::-1], path[::-1], strict=False):
        if isinstance(parent, Call):
            if child is parent.callee:
                return _reached(snapshot, unit, parent)
            break
    if isinstance(innermost, Call):
        return _reached(snapshot, unit, innermost)
    holder = path[-2] if isinstance(innermost, tree.FieldName) else innermost
    fact = snapshot.values.at(unit, holder)
    if fact and isinstance(holder, tree.Record) and isinstance(innermost, tree.FieldName):
        fact = fact.fields.get(innermost.name)
    return fact.functions if fact else ()


def _reached(snapshot: Snapshot, unit: Unit, call: Call) -> tuple[str, ...]:
    if isinstance(call.callee, Name) and names_function(snapshot, unit, call.callee):
        return (call.callee.name,)
    return snapshot.values.targets(unit, call)
