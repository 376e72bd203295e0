"""From a file's text to its pieces, parsing a function only when its text is new."""

from collections import Counter
from collections.abc import Sequence

from analyses.findings import Finding
from analyses.limits import MAX_LITERAL_DIGITS, allow_deep_recursion
from analyses.syntax.grammar import Grammar, Mismatch
from analyses.syntax.parsed import Parsed, Reading
from analyses.syntax.size import too_deep, too_long, too_many_parentheses
from analyses.syntax.splitter import Splitter, starts_function
from analyses.syntax.tokens import Kind, Token, is_closed_comment, scan, watched
from analyses.syntax.tree import Function
from analyses.text import Span
from analyses.watch import Watch

_Key = str | tuple[str, int]
"""A piece's text, with a number if an earlier piece has the same. Later stages need an object for each."""


class Parser:
    """Parses the versions of one document. It keeps the pieces of the last version, and no others."""

    def __init__(self) -> None:
        self._splitter = Splitter()
        self._known: dict[Reading, dict[_Key, Parsed]] = {reading: {} for reading in Reading}

    def parse(self, text: str, reading: Reading, watch: Watch) -> Sequence[tuple[int, Parsed]]:
        """Each piece with its offset."""
        known = self._known[reading]
        used: dict[_Key, Parsed] = {}
        copies: Counter[str] = Counter()
        pieces = []
        for start, end, _ in self._splitter.split(text, watch):
            source = text[start:end]
            key: _Key = source
            if key in used:
                copies[source] += 1
                key = source, copies[source]
            if (parsed := known.get(key)) is None:
                parsed = known[key] = self._unambiguous(key) or _parse_piece(source, reading, watch)
            used[key] = parsed
            pieces.append((start, parsed))
        self._known[reading] = used
        return pieces

    def _unambiguous(self, key: _Key) -> Parsed | None:
        """The piece as the other reading has it, if both read it alike."""
        return next((known[key] for known in self._known.values() if key in known and not known[key].ambiguous), None)


def _parse_piece(text: str, reading: Reading, watch: Watch) -> Parsed:
    watch.redo("parse")
    try:
        return _parse(text, reading, watch)
    except Exception as crash:
        message = f"This is not analysed: tip-lsp crashed while parsing it ({crash!r}). This is a bug in tip-lsp."
        return Parsed(text, None, (Finding("internal-error", Span(0, 1), message),))


def _parse(text: str, reading: Reading, watch: Watch) -> Parsed:
    """Most functions are correct and portable, so what deals with the others is imported when it is needed."""
    if not starts_function(text):
        from analyses.syntax.recovery.stray import stray_text

        return Parsed(text, None, (stray_text(text),))
    tokens = [
        token
        for token in watched(scan(text), watch)
        if token.kind is not Kind.COMMENT or not is_closed_comment(token.text)
    ]
    grammar = Grammar(reading, watch)
    findings: tuple[Finding, ...] = ()
    function: Function | None
    try:
        function = _exactly(text, tokens, grammar)
    except Mismatch as mismatch:
        from analyses.syntax.recovery.functions import recover

        allow_deep_recursion()
        function, findings = recover(text, tokens, grammar, mismatch.index)
    extensions: tuple[Finding, ...] = ()
    if function and grammar.builder.extended:
        from analyses.syntax.extensions import find_extensions

        # `=>` is read as `>=`, and has its finding already.
        marked = {finding.span.start for finding in findings}
        extensions = tuple(each for each in find_extensions(text, function) if each.span.start not in marked)
    return Parsed(text, function, findings, extensions, grammar.builder.ambiguous)


def _exactly(text: str, tokens: list[Token], grammar: Grammar) -> Function:
    """Raises `Mismatch` for a mistake, and for whatever is past a limit."""
    if not text.isascii() or len(text) > MAX_LITERAL_DIGITS:
        for index, token in enumerate(tokens):
            if not token.text.isascii() or too_long(token):
                raise Mismatch(index)
    if too_many_parentheses(tokens) or too_deep(function := grammar.function(tokens)):
        raise Mismatch(0)
    return function
