"""From a file's text to its pieces, parsing a function only when its text is new."""

from collections.abc import Sequence

from analyses.findings import Finding
from analyses.syntax.grammar import Grammar, Mismatch
from analyses.syntax.parsed import Parsed, Reading
from analyses.syntax.splitter import Splitter
from analyses.syntax.tokens import Kind, scan
from analyses.watch import Watch


class Parser:
    """Parses the versions of one document. It keeps the pieces of the last version, and no others."""

    def __init__(self) -> None:
        self._splitter = Splitter()
        self._known: dict[Reading, dict[str, list[Parsed]]] = {reading: {} for reading in Reading}

    def parse(self, text: str, reading: Reading, watch: Watch) -> Sequence[tuple[int, Parsed]]:
        """Each piece with its offset. Two pieces with the same text are still two objects."""
        known = self._known[reading]
        used: dict[str, list[Parsed]] = {}
        pieces = []
        for start, end, _ in self._splitter.split(text, watch):
            source = text[start:end]
            copies = used.setdefault(source, [])
            ready = known.setdefault(source, [])
            if len(ready) == len(copies):
                ready.append(self._shared(source, len(copies)) or parse_piece(source, reading, watch))
            copies.append(ready[len(copies)])
            pieces.append((start, copies[-1]))
        self._known[reading] = used
        return pieces

    def _shared(self, source: str, copy: int) -> Parsed | None:
        for known in self._known.values():
            for parsed in known.get(source, [])[copy : copy + 1]:
                if not parsed.ambiguous:
                    return parsed
        return None


def parse_piece(text: str, reading: Reading, watch: Watch) -> Parsed:
    watch.redo("parse")
    tokens = [token for token in scan(text) if token.kind is not Kind.COMMENT]
    grammar = Grammar(reading, watch)
    try:
        return Parsed(text, grammar.function(tokens), ambiguous=grammar.ambiguous)
    except Mismatch as mismatch:
        span = tokens[min(mismatch.index, len(tokens) - 1)].span
        return Parsed(text, None, (Finding("syntax-error", span, "This is not TIP."),))
