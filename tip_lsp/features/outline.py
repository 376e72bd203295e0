"""The symbols of a document, and the search for functions by name."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from analyses.semantics.program import Unit
from analyses.semantics.types.view import show_together
from analyses.snapshot import Snapshot
from analyses.syntax.splitter import Splitter, starts_function
from analyses.syntax.tokens import TokenKind, scan
from analyses.text import Span
from analyses.watch import Watch


@dataclass(frozen=True, slots=True)
class OutlineItem:
    name: str
    type: str
    span: Span
    name_span: Span
    variables: Sequence["OutlineItem"] = ()


def outline(snapshot: Snapshot, watch: Watch) -> list[OutlineItem]:
    """Each function, with its parameters and locals."""
    entries = []
    for unit in snapshot.program.units:
        watch.check()
        entries.append(_entry(snapshot, unit))
    return entries


def _entry(snapshot: Snapshot, unit: Unit) -> OutlineItem:
    declared = unit.resolved.variables
    types = [snapshot.types.of_function(unit), *[snapshot.types.of_variable(unit, name) for name in declared]]
    own, *others = show_together(types)
    variables = [
        OutlineItem(node.name, shown, unit.span(node), unit.span(node))
        for node, shown in zip(declared.values(), others, strict=True)
    ]
    return OutlineItem(unit.name, own, unit.span(unit.tree), unit.span(unit.tree.name), variables)


def function_names(text: str) -> Iterator[tuple[str, Span]]:
    """The names of the functions in a file that is not open, and so not worth parsing."""
    splitter = Splitter()
    splitter.update(text, Watch())
    for start, source in zip(splitter.starts, splitter.sources, strict=True):
        if starts_function(source):
            header = takewhile(lambda token: token.text not in "({", scan(source, start))
            for name in [token for token in header if token.kind is TokenKind.NAME][-1:]:
                yield name.text, name.span


def match_rank(query: str, name: str) -> int | None:
    """Lower is better: the name itself, its start, a part of it, some of its letters in order. None is no match."""
    query, name = query.strip().lower(), name.lower()
    letters = iter(name)
    tests = query == name, name.startswith(query), query in name, all(letter in letters for letter in query)
    return tests.index(True) if any(tests) else None
