"""Makes a failing program small by cutting parts out of its tree for as long as it still fails."""

import re
from collections.abc import Callable, Iterator
from itertools import islice

from analyses.semantics.interpreter.obstacles import obstacles
from analyses.semantics.program import Program, Unit
from analyses.snapshot import Analyzer, Dialect
from analyses.syntax import tree
from analyses.text import Span
from analyses.watch import Watch

Cut = tuple[Span, str]
"""A part of the text, and what takes its place."""


def reduce(text: str, fails: Callable[[str], bool]) -> str:
    """`fails` is asked only about programs that can run."""
    before = None
    while text != before:
        before, index = text, 0
        # After a success it goes on from the same cut, since the earlier ones have just failed.
        while found := next((each for each in _smaller(text, index) if fails(each[1])), None):
            index, text = found
    return text


def _smaller(text: str, first: int) -> Iterator[tuple[int, str]]:
    analyzer = Analyzer()
    _, original, _ = analyzer.read(text, Dialect.AUTO, Watch())
    for index, ((start, end), replacement) in islice(enumerate(_cuts(original)), first, None):
        candidate = re.sub(r"\n\s*\n", "\n", text[:start] + replacement + text[end:]).lstrip()
        if len(replacement) < end - start:
            _, program, types = analyzer.read(candidate, Dialect.AUTO, Watch())
            if "main" in program.functions and not obstacles(program, types):
                yield index, candidate


def _cuts(program: Program) -> Iterator[Cut]:
    """The larger ones first."""
    for unit in program.units:
        yield unit.span(unit.tree), ""
    for cuts_of in (_statement_cuts, _expression_cuts, _declaration_cuts):
        for unit in program.units:
            yield from cuts_of(unit)


def _statement_cuts(unit: Unit) -> Iterator[Cut]:
    for node in tree.walk(unit.tree):
        if isinstance(node, tree.Function | tree.Block):
            for statement in reversed(node.body if isinstance(node, tree.Function) else node.statements):
                yield unit.span(statement), ""
        elif isinstance(node, tree.If | tree.While):
            for part in tree.children(node)[1:]:
                source = unit.source(part)
                yield unit.span(node), source[1:-1].strip() if isinstance(part, tree.Block) else source
            if isinstance(node, tree.If) and node.otherwise:
                yield Span(unit.span(node.then).end, unit.span(node).end), ""


def _expression_cuts(unit: Unit) -> Iterator[Cut]:
    for statement in (*unit.tree.body, unit.tree.result):
        for node in tree.walk(statement):
            if not isinstance(node, tree.Expr):
                continue
            start, end = unit.span(node)
            parts = [unit.source(part) for part in tree.children(node) if isinstance(part, tree.Expr)]
            for replacement in ("0", "1", *parts, "null", "input"):
                yield Span(start, end), replacement
            if unit.resolved.parsed.text[node.start - 1] + unit.resolved.parsed.text[node.end] == "()":
                yield Span(start - 1, end + 1), unit.source(node)


def _declaration_cuts(unit: Unit) -> Iterator[Cut]:
    for line in unit.tree.declarations:
        used = [name.name for name in line.names if name not in unit.resolved.unused]
        yield unit.span(line), f"var {', '.join(used)};" if used else ""
