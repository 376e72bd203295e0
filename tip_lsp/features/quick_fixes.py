"""Quick fixes: those that a diagnostic brings, and those worked out only when they are asked for."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from analyses.checks.silencing import IGNORE_COMMENT
from analyses.findings import Diagnostic, Edit, Fix
from analyses.semantics.program import Unit
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.layout import apart, insertion, replacing
from analyses.syntax.tree import Node
from analyses.text import Span
from analyses.watch import Watch
from tip_lsp.features import sip_fixes, syntax_fixes, variable_fixes
from tip_lsp.features.contract_actions import contract_actions
from tip_lsp.features.restructuring import keeping_contracts

_LONGEST_CONSTANT = 40


class QuickFix(NamedTuple):
    fix: Fix
    """Its spans count from the start of the file."""
    diagnostic: Diagnostic | None
    is_preferred: bool = False


def quick_fixes(
    snapshot: Snapshot, diagnostics: Iterable[Diagnostic], selection: Span, watch: Watch | None = None
) -> list[QuickFix]:
    """What mends `diagnostics`, then what applies to the selection, then what silences them.

    With a `watch`, it also offers contracts, which takes analyses of their own.
    """
    diagnostics = list(diagnostics)
    found = [
        QuickFix(fix, diagnostic, is_preferred=index == 0)
        for diagnostic in diagnostics
        for index, fix in enumerate(_mending(snapshot, diagnostic))
    ]
    if watch:
        found += [QuickFix(*each) for each in contract_actions(snapshot, diagnostics, selection.start, watch)]
    if all(diagnostic.span != selection for diagnostic in diagnostics):
        found += [QuickFix(fix, None) for fix in _constant(snapshot, _trimmed(snapshot.text, selection))]
    found += [
        QuickFix(_silencing(snapshot, each), each)
        for each in diagnostics
        if each.code not in ("syntax-error", "unused-ignore")
    ]
    distinct: dict[Fix, QuickFix] = {}
    for each in found:
        distinct.setdefault(each.fix, each)
    return list(distinct.values())


def _mending(snapshot: Snapshot, diagnostic: Diagnostic) -> Iterator[Fix]:
    unit = snapshot.program.unit_at(diagnostic.span.start)
    path = _path(unit, diagnostic.span) if unit else []
    if diagnostic.code == "syntax-error" and unit and diagnostic.span.start < unit.span(unit.tree).end:
        yield from _placed(
            snapshot, unit, syntax_fixes.for_mistake(snapshot, unit, path, diagnostic.span.shifted(-unit.start))
        )
        return
    yield from diagnostic.fixes
    if diagnostic.code == "syntax-error":
        yield from syntax_fixes.for_fragment(snapshot, diagnostic)
    if unit is None or len(path) < 2:
        return
    parent, node = path[-2:]
    if diagnostic.code == "type-mismatch":
        near = [note.span for note in diagnostic.notes if snapshot.program.unit_at(note.span.start) == unit]
        yield from _placed(
            snapshot, unit, sip_fixes.for_mismatch(snapshot, unit, [path, *(_path(unit, each) for each in near)])
        )
    match diagnostic.code, node:
        case "undefined-name", tree.Name():
            yield from _placed(snapshot, unit, variable_fixes.for_undefined_name(snapshot, unit, node))
        case "absent-field", _ if isinstance(
            access := parent if isinstance(node, tree.FieldName) else node, tree.FieldAccess
        ):
            yield from _placed(snapshot, unit, variable_fixes.for_absent_field(snapshot, unit, access))
        case "type-mismatch", tree.Call(callee=tree.Input(), arguments=()):
            yield replacing("Write `input`", diagnostic.span, apart(snapshot.text, diagnostic.span.start, "input"))
        case "type-mismatch", tree.FieldAccess():
            yield from _placed(snapshot, unit, variable_fixes.for_field_of_pointer(snapshot, unit, node))
        case "non-portable-syntax", _:
            yield from _placed(snapshot, unit, sip_fixes.in_plain_tip(snapshot, unit, path))
        case "uninitialized-read", tree.Name():
            yield from _placed(snapshot, unit, variable_fixes.initializing(snapshot, unit, node.name))
        case "uninitialized-read", tree.Deref() if pointer := snapshot.values.at(unit, node.pointer):
            yield from _initializing_all(snapshot, {(place.function, place.variable) for place in pointer.places})
        case "unused-variable", tree.Name():
            yield from _placed(snapshot, unit, variable_fixes.for_unused_variable(unit, node))
        case "dead-store", tree.Assign():
            yield from _placed(snapshot, unit, variable_fixes.for_dead_store(snapshot, unit, node, parent))


def _initializing_all(snapshot: Snapshot, variables: set[tuple[str, str | None]]) -> Iterator[Fix]:
    """A read through a pointer is safe only once all that it may point to have values."""
    fixes: list[Fix] = []
    for function, name in sorted((function, name) for function, name in variables if name):
        owner = snapshot.program.functions[function]
        fixes += _placed(snapshot, owner, variable_fixes.initializing(snapshot, owner, name))
    if len(fixes) > 1:
        fixes = [Fix("Initialise the variables that this may point to", tuple(e for fix in fixes for e in fix.edits))]
    yield from fixes


def _trimmed(text: str, selection: Span) -> Span:
    """A selection of whole lines takes in their indentation and line end."""
    selected = text[selection.start : selection.end]
    start = selection.end - len(selected.lstrip())
    return Span(start, start + len(selected.strip()))


def _constant(snapshot: Snapshot, selection: Span) -> Iterator[Fix]:
    """The largest constant expression around a cursor, or the smallest around a selection."""
    unit = snapshot.program.unit_at(selection.start)
    if unit is None or not snapshot.values.knows(unit):
        return
    path = _path(unit, selection)
    if selection.start < selection.end and isinstance(path[-1], tree.Assign | tree.Output | tree.Return):
        path.append(path[-1].value)
    places = {node.target for node in path if isinstance(node, tree.WithTarget)}
    in_body = len(path) > 1 and path[1].start > unit.tree.body_start and not isinstance(path[1], tree.VarDeclaration)
    for node in (path if selection.start == selection.end else path[::-1]) if in_body else ():
        if not isinstance(node, tree.Expr) or isinstance(node, tree.Number) or node in places:
            continue
        value = _constant_of(snapshot, unit, node)
        code = str(value)
        if value is not None and len(code) <= _LONGEST_CONSTANT and variable_fixes.can_be_dropped(snapshot, unit, node):
            span = unit.span(node)
            yield replacing(f"Replace with its constant value `{code}`", span, apart(snapshot.text, span.start, code))
            return


def _constant_of(snapshot: Snapshot, unit: Unit, node: tree.Expr) -> int | None:
    """In a `poly` function or ill-typed code, what is one number in some runs may be no number in others."""
    fact = snapshot.values.at(unit, node)
    if not fact or not fact.numbers or fact.unknown or fact.places or fact.null or fact.functions or fact.fields:
        return None
    return fact.numbers.constant if snapshot.types.of_expression(unit, node).kind == "int" else None


def _silencing(snapshot: Snapshot, diagnostic: Diagnostic) -> Fix:
    start, end = snapshot.lines.span(snapshot.lines.line_of(diagnostic.span.start))
    if comment := IGNORE_COMMENT.search(snapshot.text, start, end):
        edit = insertion(comment.end(1), ", " * bool(comment[1].strip()) + diagnostic.code)
    else:
        edit = insertion(start + len(snapshot.text[start:end].rstrip(" \t")), f"  // tip: ignore[{diagnostic.code}]")
    return Fix(f"Silence `{diagnostic.code}` on this line", (edit,))


def _path(unit: Unit, span: Span) -> list[Node]:
    """The nodes that hold all of `span`, outermost first. The function is always among them."""
    start, end = span.shifted(-unit.start)
    function, *inner = tree.path_to(unit.tree, start)
    return [function, *[node for node in inner if end <= node.end]]


def _placed(snapshot: Snapshot, unit: Unit, fixes: Iterable[Fix]) -> Iterator[Fix]:
    for fix in filter(None, [keeping_contracts(snapshot, unit, each) for each in fixes]):
        yield Fix(fix.title, tuple(Edit(edit.span.shifted(unit.start), edit.text) for edit in fix.edits))
