"""Go to definition."""

from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.text import Span
from tip_lsp.features.symbols import (
    Access,
    Field,
    FunctionSymbol,
    Quantified,
    VariableSymbol,
    occurrence_at,
    occurrences_of,
)
from tip_lsp.features.targets import call_targets


def definitions(snapshot: Snapshot, offset: int) -> list[Span]:
    """The declaration of the name at the cursor. On the callee of an indirect call, its possible targets follow."""
    declared = _declarations(snapshot, offset)
    targets = call_targets(snapshot, offset) if _is_on_callee(snapshot, offset) else []
    return [*declared, *(target for target in targets if target not in declared)]


def _is_on_callee(snapshot: Snapshot, offset: int) -> bool:
    """True on `f` in `f(x)`, `(*f)(x)` and `r.f(x)`, but not on `r`, nor in an argument."""
    unit = snapshot.program.unit_at(offset)
    path = tree.path_to(unit.tree, offset - unit.start) if unit else []
    for parent, child in zip(path[-2::-1], path[::-1], strict=False):
        if isinstance(parent, tree.Call):
            return child is parent.callee
        if isinstance(parent, tree.FieldAccess) and not isinstance(child, tree.FieldName):
            return False
    return False


def _declarations(snapshot: Snapshot, offset: int) -> list[Span]:
    """A field is declared by each literal of its record type."""
    occurrence = occurrence_at(snapshot, offset)
    match occurrence and occurrence.symbol:
        case VariableSymbol(unit=unit, declaration=declaration):
            return [unit.span(declaration)]
        case Quantified(declaration=span):
            return [span]
        case FunctionSymbol(unit=unit):
            return [unit.span(unit.tree.name)]
        case Field() as field:
            return [each.span for each in occurrences_of(snapshot, field) if each.access is Access.DECLARATION]
    return []
