"""What an editor fades to show a slice: all that cannot affect the cursor's statement, or that it cannot affect."""

from collections.abc import Iterator, Set

from analyses.framework.subject import Subject, completed_offset, is_written, position, written_span
from analyses.semantics.program import Unit
from analyses.syntax import tree
from analyses.text import Span
from analyses.watch import Watch
from tip_lsp.features.failure import RequestFailed
from tip_lsp.features.runs import Choice, attempt


def faded(subject: Subject, offset: int, forward: bool, watch: Watch) -> list[Span]:
    """`offset` and the spans are in the text as the user wrote it."""
    line, column = _criterion(subject, completed_offset(subject, offset), forward)
    outcome = attempt(subject, Choice("slice", {"line": line, "column": column, "forward": forward}), watch)
    if outcome.result is None or outcome.result.stopped:
        raise RequestFailed((outcome.result and outcome.result.stopped) or outcome.failure)
    kept = {span for table in outcome.result.tables for span in table.spans if span}
    spans = [span for unit in subject.program.units for span in _outside(unit, unit.tree, kept)]
    return [written for span in spans if (written := written_span(subject, span)).start < written.end]


def _criterion(subject: Subject, offset: int, forward: bool) -> tuple[int, int | None]:
    """The line and column of the statement or condition at the cursor. In the indentation, that is the next one."""
    rest = subject.text[offset:]
    offset += len(rest) - len(rest.lstrip(" \t")) if subject.text[offset - 1 : offset].isspace() else 0
    unit = subject.program.unit_at(offset)
    for node in reversed(tree.path_to(unit.tree, offset - unit.start) if unit else ()):
        assert unit
        if isinstance(node, tree.If | tree.While) and offset - unit.start <= node.condition.end + 1:
            return position(subject, unit.span(node.condition).start)
        if _is_several_nodes(node, offset - unit.start):
            return position(subject, unit.span(node).start)[0], None
        if isinstance(node, tree.SimpleStmt | tree.Increment) and is_written(subject, unit.span(node).start):
            return position(subject, unit.span(node).start)
        if forward and isinstance(node, tree.Function) and offset - unit.start <= node.parameters_end:
            return position(subject, unit.span(node.name).start)
    raise RequestFailed("Put the cursor on a statement or a condition to slice from.")


def _is_several_nodes(node: tree.Node, cursor: int) -> bool:
    if isinstance(node, tree.ForLoop):
        return cursor < node.body.start
    return isinstance(node, tree.Assign | tree.Output) and isinstance(node.value, tree.Ternary)


def _outside(unit: Unit, node: tree.Node, kept: Set[Span]) -> Iterator[Span]:
    """A function, a block or a branch fades whole if nothing in it is kept."""
    span = unit.span(node)
    if not any(span.start <= each.start < span.end for each in kept):
        yield span
    elif not isinstance(node, tree.SimpleStmt | tree.Expr):
        inside = [part for part in tree.children(node) if isinstance(part, tree.Stmt)]
        for part in [node.condition, *inside] if isinstance(node, tree.If | tree.While) else inside:
            yield from _outside(unit, part, kept)
