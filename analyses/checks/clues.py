"""What the rest of the file adds to a name error. Looked up afresh, so that resolution need not depend on it."""

from dataclasses import replace

from analyses.findings import Finding, Note
from analyses.semantics.names import FOREIGN_NAMES
from analyses.semantics.program import Program, Unit
from analyses.syntax.spelling import closest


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
    return closest(name, {*unit.resolved.variables, *program.functions})
