"""References and highlights."""

from analyses.snapshot import Snapshot
from tip_lsp.features.symbols import Occurrence, occurrence_at, occurrences_of


def references(snapshot: Snapshot, offset: int) -> list[Occurrence]:
    """Every place that names the same thing as the name at the cursor, its declaration included."""
    occurrence = occurrence_at(snapshot, offset)
    return occurrences_of(snapshot, occurrence.symbol) if occurrence else []
