"""Who calls a function, and whom it calls, directly or through a function value."""

from collections.abc import Iterator
from typing import NamedTuple

from analyses.semantics.program import Unit
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.text import Span
from analyses.watch import Watch
from tip_lsp.features.symbols import FunctionSymbol, occurrence_at
from tip_lsp.features.targets import call_targets, names_function


class CallSites(NamedTuple):
    function: Unit
    """The other end: the caller of incoming calls, the callee of outgoing ones."""
    callees: list[Span]
    """The callee expression of each call."""


def functions_at(snapshot: Snapshot, offset: int) -> list[Unit]:
    """The function that the cursor names, or else those that the value at the cursor may be."""
    occurrence = occurrence_at(snapshot, offset)
    if occurrence and isinstance(occurrence.symbol, FunctionSymbol):
        return [occurrence.symbol.unit]
    names = [snapshot.text[start:end] for start, end in call_targets(snapshot, offset)]
    return [snapshot.program.functions[name] for name in names]


def function_named(snapshot: Snapshot, name: str, near: int) -> Unit | None:
    """Finds a function again after edits. The offset only tells two definitions of one name apart."""
    unit = snapshot.program.unit_at(near)
    return unit if unit and unit.name == name else snapshot.program.functions.get(name)


def incoming_calls(snapshot: Snapshot, function: Unit, watch: Watch) -> list[CallSites]:
    found = []
    for caller in snapshot.program.units:
        watch.check()
        if spans := [span for callee, span in _calls(snapshot, caller) if callee == function]:
            found.append(CallSites(caller, sorted(spans)))
    return found


def outgoing_calls(snapshot: Snapshot, function: Unit) -> list[CallSites]:
    """The callees of `function`, in the order of the first call of each."""
    spans: dict[Unit, list[Span]] = {}
    for callee, span in sorted(_calls(snapshot, function), key=lambda call: call[1]):
        spans.setdefault(callee, []).append(span)
    return [CallSites(callee, found) for callee, found in spans.items()]


def _calls(snapshot: Snapshot, unit: Unit) -> Iterator[tuple[Unit, Span]]:
    functions = snapshot.program.functions
    for node in tree.walk(unit.tree):
        if isinstance(node, tree.Call):
            callee = node.callee
            if isinstance(callee, tree.Name) and names_function(snapshot, unit, callee):
                yield functions[callee.name], unit.span(callee)
            else:
                yield from ((functions[name], unit.span(callee)) for name in snapshot.values.targets(unit, node))
        elif isinstance(node, tree.BrokenExpr | tree.BrokenStmt):
            text = unit.resolved.parsed.text
            for name in node.names:
                if names_function(snapshot, unit, name) and text.startswith("(", name.end):
                    yield functions[name.name], unit.span(name)
