"""What the rest of the file adds to a name error. Looked up afresh, so that resolution need not depend on it."""

from dataclasses import replace

from analyses.findings import Finding, Note
from analyses.semantics.names import FOREIGN_NAMES
from analyses.semantics.program import Program, Unit


def with_clue(finding: Finding, unit: Unit, program: Program) -> Finding:
    name = unit.resolved.parsed.text[finding.span.start : finding.span.end]
    if finding.code == "duplicate-name" and not finding.notes:
        first = program.functions[name].tree.name
        return replace(finding, notes=(Note(first.span, f"The function `{name}` is defined here.", name),))
    if (
        finding.code == "undefined-name"
        and name not in FOREIGN_NAMES
        and (similar := similar_names(name, unit, program))
    ):
        return replace(finding, message=f"{finding.message} Did you mean `{similar[0]}`?")
    return finding


def similar_names(name: str, unit: Unit, program: Program) -> list[str]:
    """The names in scope that `name` may be a slip for: they differ in case, or by one keystroke."""
    lower = name.lower()
    in_scope = dict.fromkeys([*unit.resolved.variables, *program.functions])
    same = [other for other in in_scope if other.lower() == lower]
    return same or [other for other in in_scope if len(name) > 2 and _one_slip_apart(lower, other.lower())]


def _one_slip_apart(a: str, b: str) -> bool:
    if abs(len(a) - len(b)) > 1:
        return False
    common = next((index for index, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b)))
    a, b = a[common:], b[common:]
    return a[1:] in (b, b[1:]) or a == b[1:] or (a[:2] == b[1::-1] and a[2:] == b[2:])
