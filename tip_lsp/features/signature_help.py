"""The signature of the call that is being typed."""

from collections.abc import Sequence
from dataclasses import dataclass

from analyses.semantics.program import Unit
from analyses.semantics.types.view import Type, show_together
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.text import Span
from tip_lsp.features.contracts import promises
from tip_lsp.features.cursor import OpenCall, cursor_at, open_call
from tip_lsp.features.phrases import one_line

_CALLEE_CHARACTERS = 40


@dataclass(frozen=True, slots=True)
class Signature:
    label: str
    """Such as `put(cell: &int, v: int) -> int`."""
    parameters: Sequence[Span]
    """Where each one is in `label`."""
    active: int
    """Past the last parameter if the call has too many arguments."""
    targets: Sequence[str]
    """The functions that an indirect call may reach, where these are known."""
    contracts: Sequence[str] = ()


def signature_help(snapshot: Snapshot, offset: int) -> Signature | None:
    cursor = cursor_at(snapshot, offset)
    call = open_call(snapshot, cursor) if cursor else None
    if cursor is None or cursor.unit is None or call is None:
        return None
    callee = one_line(snapshot.text[call.callee[0].start : call.callee[-1].end], _CALLEE_CHARACTERS)
    name = call.callee[0].text
    direct = len(call.callee) == 1 and name not in cursor.unit.resolved.variables
    targets = () if direct else _targets(snapshot, cursor.unit, call)
    *types, result = show_together([*call.type.parameters, call.type.result])
    names = _names(snapshot, [name] if direct else targets or _functions_of(snapshot, call.type), len(types))
    label = f"{callee}("
    spans: list[Span] = []
    for parameter, shown in zip(names, types, strict=True):
        label += ", " if spans else ""
        text = f"{parameter}: {shown}"
        spans.append(Span(len(label), len(label) + len(text)))
        label += text
    contracts = [*promises(snapshot, [name] if direct else targets, named=len(targets) > 1)]
    return Signature(f"{label}) -> {result}", spans, call.bracket.commas, targets, contracts)


def _targets(snapshot: Snapshot, unit: Unit, call: OpenCall) -> Sequence[str]:
    start, end = call.callee[0].start - unit.start, call.callee[-1].end - unit.start
    for node in tree.walk(unit.tree):
        if isinstance(node, tree.Call) and start <= node.callee.start and node.callee.end <= end < node.end:
            fact = snapshot.values.at(unit, node.callee)  # A call that still lacks arguments has no targets.
            return fact.functions if fact and not fact.unknown else ()
    return ()


def _functions_of(snapshot: Snapshot, callee: Type) -> list[str]:
    """Those that inference has unified with the callee: a good guess while the call is too broken to have values."""
    return [name for name, unit in snapshot.program.functions.items() if snapshot.types.of_function(unit) == callee]


def _names(snapshot: Snapshot, functions: Sequence[str], count: int) -> list[str]:
    """The parameters' names, if all the functions agree on them."""
    lists = {tuple(p.name for p in snapshot.program.functions[name].tree.parameters) for name in functions}
    names = lists.pop() if len(lists) == 1 else ()
    return [*names] if len(names) == count else [f"arg{number + 1}" for number in range(count)]
