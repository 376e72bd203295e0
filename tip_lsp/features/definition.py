"""Go to definition."""

from analyses.snapshot import Snapshot
from analyses.text import Span
from tip_lsp.features.symbols import Access, Field, Function, Variable, occurrence_at, occurrences_of


def definitions(snapshot: Snapshot, offset: int) -> list[Span]:
    """The declaration of the name at the cursor. A field is declared by each literal of its record type."""
    occurrence = occurrence_at(snapshot, offset)
    match occurrence and occurrence.symbol:
        case Variable(unit=unit, declaration=declaration):
            return [unit.span(declaration)]
        case Function(unit=unit):
            return [unit.span(unit.tree.name)]
        case Field() as field:
            return [each.span for each in occurrences_of(snapshot, field) if each.access is Access.DECLARATION]
    return []
