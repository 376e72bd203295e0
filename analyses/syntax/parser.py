"""From a file's text to its pieces, parsing a function only when its text is new."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, filterfalse, islice
from operator import attrgetter

from analyses.findings import Finding
from analyses.limits import MAX_FUNCTIONS, allow_deep_recursion
from analyses.syntax.contracts import contract_comments, has_marker, read_contracts
from analyses.syntax.grammar import SHADOWABLE, Grammar, Mismatch
from analyses.syntax.parsed import Parsed, Reading
from analyses.syntax.size import MAX_RECOVERED_TOKENS, too_deep, within_limits
from analyses.syntax.splitter import Splitter, starts_function
from analyses.syntax.tokens import Token, code_tokens, watched
from analyses.syntax.tree import Binary, Function, WithTarget, is_sip, walk
from analyses.text import Span, common_ends
from analyses.watch import Watch

_LAST_DECREMENT = re.compile(r"--[ \t]*[\r\n]")


class Parser:
    """Parses the versions of one document. It keeps the pieces of the last version, and no others.

    An edit leaves nearly all pieces as they are, so no loop in Python goes through them.
    """

    def __init__(self, declared: Iterable[str] = ()) -> None:
        """`declared` are the names in scope around the text, if that is only a part of a program."""
        self._declared = SHADOWABLE.intersection(declared)
        allow_deep_recursion()
        self._splitter = Splitter()
        self._sources: list[str] = []
        self._pieces: list[Parsed] = []
        self._unclaimed: dict[str, Parsed] = {}
        """What was parsed for a version whose parse was cancelled."""
        self._star_first: dict[Parsed, Parsed] = {}
        """The other reading of each ambiguous piece."""
        self._shadowed = self._declared
        """The words of SIP that the file has as names of functions."""

    def parse(self, text: str, reading: Reading, watch: Watch) -> Sequence[tuple[int, Parsed]]:
        """Each piece with its offset. A file with too many functions is one piece, which is not read."""
        self._splitter.update(text, watch)
        starts, sources = self._splitter.starts, self._splitter.sources
        if has_marker(text):
            starts, sources = _with_leading_contracts(text, starts, sources)
        pieces = self._updated(sources, watch)
        if self._splitter.is_past_limit:
            message = f"This file is not analysed: it has more than {MAX_FUNCTIONS:,} functions, which is the limit."
            return [(0, Parsed(text, None, (Finding("analysis-limit", Span(0, 0), message),)))]
        if (shadowed := self._declared | SHADOWABLE.intersection(map(attrgetter("name"), pieces))) != self._shadowed:
            self._shadowed, self._sources, self._pieces = shadowed, [], []
            pieces = self._updated(sources, watch)
        if reading is Reading.STAR_FIRST:
            pieces = self._read_star_first(pieces, watch)
        return list(zip(starts, pieces, strict=True))

    def _updated(self, sources: list[str], watch: Watch) -> list[Parsed]:
        """Copies of a function get an object each, as later stages need."""
        old = self._pieces
        before, after = common_ends(self._sources, sources)
        spare = self._unclaimed | {parsed.text: parsed for parsed in old[before : len(old) - after]}
        changed = []
        for source in sources[before : len(sources) - after]:
            if (parsed := spare.pop(source, None)) is None:
                parsed = self._unclaimed[source] = _parse_piece(
                    source, Grammar(Reading.FIELD_FIRST, watch, self._shadowed)
                )
            changed.append(parsed)
        self._sources, self._pieces, self._unclaimed = sources, old[:before] + changed + old[len(old) - after :], {}
        return self._pieces

    def _read_star_first(self, pieces: list[Parsed], watch: Watch) -> list[Parsed]:
        ambiguous, known = list(filter(attrgetter("ambiguous"), pieces)), self._star_first
        for parsed in filterfalse(known.__contains__, ambiguous):
            known[parsed] = _parse_piece(parsed.text, Grammar(Reading.STAR_FIRST, watch, self._shadowed))
        self._star_first = known = dict(zip(ambiguous, map(known.__getitem__, ambiguous), strict=True))
        return list(map(known.get, pieces, pieces))


def _with_leading_contracts(text: str, starts: list[int], sources: list[str]) -> tuple[list[int], list[str]]:
    """Moves the start of each function back to the first contract before it."""
    starts, sources, end = starts.copy(), sources.copy(), 0
    for index, (start, source) in enumerate(zip(starts, sources, strict=True)):
        if (found := contract_comments(text[end:start])) and starts_function(source):
            starts[index] = end + found[0].start
            sources[index] = text[starts[index] : start + len(source)]
        end = start + len(source)
    return starts, sources


def _parse_piece(text: str, grammar: Grammar) -> Parsed:
    grammar.watch.redo("parse")
    try:
        parsed = _parse(text, grammar)
        if not (parsed.function and has_marker(text)):
            return parsed
        contracts, findings = read_contracts(text, parsed.function, grammar)
        return replace(parsed, contracts=contracts, contract_findings=findings)
    except Exception as crash:
        message = f"This is not analysed: tip-lsp crashed while parsing it ({crash!r}). This is a bug in tip-lsp."
        return Parsed(text, None, (Finding("internal-error", Span(0, 1), message),))


def _parse(text: str, grammar: Grammar) -> Parsed:
    """Most functions are correct and portable, so what deals with the others is imported when it is needed."""
    if not starts_function(text):
        from analyses.syntax.recovery.functions import stray_text

        return Parsed(text, None, (stray_text(text),))
    scanned = watched(code_tokens(text), grammar.watch)
    tokens = list(islice(scanned, MAX_RECOVERED_TOKENS + 1))
    outcome = _function(grammar, text, tokens)
    # A long function is scanned to its end only if it starts well.
    if len(tokens) > MAX_RECOVERED_TOKENS and not isinstance(outcome, Span):
        outcome = _function(grammar, text, chain(tokens, scanned))
    if isinstance(outcome, Function):
        parsed = Parsed(text, outcome, ambiguous=grammar.ambiguous)
    else:
        from analyses.syntax.recovery.functions import recover

        parsed = recover(text, tokens, grammar, outcome or Span(len(text) - 1, len(text)))
    if not parsed.function or not (grammar.extended or parsed.findings):
        return parsed
    from analyses.syntax.portability import find_extensions, read_as_sip, unlike_sip

    # `=>` is read as `>=`, and has its finding already.
    marked = {finding.span.start for finding in parsed.findings}
    found = find_extensions(text, parsed.function)
    extensions = tuple(e for e in found if e.span.start not in marked and not parsed.excuses(e))
    return replace(
        parsed,
        extensions=extensions,
        unlike_sip=tuple(filterfalse(parsed.excuses, unlike_sip(text, parsed.function))),
        sip_notice=read_as_sip(text, parsed.function) if any(map(is_sip, walk(parsed.function))) else None,
    )


def _function(grammar: Grammar, text: str, scanned: Iterable[Token]) -> Function | Span | None:
    """The function, or else the token at which the grammar stops, or None if it wants more tokens."""
    tokens = within_limits(text, scanned, grammar.watch)
    try:
        function = grammar.parse(Grammar.function, tokens)
    except Mismatch as mismatch:
        return tokens[mismatch.index].span if mismatch.index < len(tokens) else None
    return tokens[0].span if too_deep(function) or _runs_on_after_decrement(text, function) else function


def _runs_on_after_decrement(text: str, function: Function) -> bool:
    """Without its `;`, `i--` and the line after it parse as an assignment to a subtraction."""
    targets = (node.target for node in walk(function) if isinstance(node, WithTarget)) if "--" in text else ()
    return any(isinstance(each, Binary) and _LAST_DECREMENT.search(text, *each.span) for each in targets)
