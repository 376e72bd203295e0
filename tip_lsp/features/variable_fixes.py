"""Quick fixes for names and variables. Spans are relative to the function, as in a finding."""

from collections.abc import Iterator
from typing import assert_never, cast

from analyses.findings import Edit, Fix
from analyses.semantics.program import Unit
from analyses.semantics.types.view import Type
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.assignment import unassigned_locals, used_first
from analyses.syntax.layout import next_token, removal, separator, statement_after, without_overlap
from analyses.syntax.rewriting import is_bare_operand, operand, with_parents
from analyses.syntax.spelling import closest
from analyses.syntax.tree import Assign, Expr, Name, Node
from analyses.text import Span

_FOREIGN_VALUES = {"true": "1", "false": "0", "null": "null", "nullptr": "null", "nil": "null", "none": "null"}
_MOST_SUGGESTIONS = 3
_DEEPEST_VALUE = 3


def for_undefined_name(snapshot: Snapshot, unit: Unit, use: Name) -> Iterator[Fix]:
    """The name is reported once in a function, so each fix deals with all its uses there."""
    uses = [(node, parent) for node, parent in with_parents(unit.tree) if _is_named(node, use.name)]
    is_place = any(node in unit.resolved.invalid_targets for node, _ in uses)
    if (meant := _FOREIGN_VALUES.get(use.name.lower())) and not is_place:
        meant = use.name.lower() if snapshot.is_sip and meant != "null" else meant
        yield Fix(f"Write `{meant}`", tuple(Edit(node.span, meant) for node, _ in uses))
        return
    if use.name == "malloc" and not is_place:
        yield from _allocations(snapshot, unit)
        return
    candidates = {*unit.resolved.variables, *([] if is_place else [*snapshot.program.functions, "input", "null"])}
    for name in closest(use.name, candidates)[:_MOST_SUGGESTIONS]:
        yield Fix(f"Change to `{name}`", tuple(Edit(node.span, name) for node, _ in uses))
    if not is_place and any(isinstance(parent, tree.Call) and parent.callee is node for node, parent in uses):
        return
    declaration = declaring(unit, use.name)
    if use.name not in used_first(unit.tree):
        yield Fix(f"Declare `{use.name}`", (declaration,))
    elif value := first_value(unit, use.name, snapshot.types.of_expression(unit, use)):
        setting = first_statement(unit, f"{use.name} = {value};")
        yield Fix(f"Declare `{use.name}` and set it to `{value}`", (declaration, setting))


def for_absent_field(snapshot: Snapshot, unit: Unit, access: tree.FieldAccess) -> Iterator[Fix]:
    fields = snapshot.types.of_expression(unit, access.record).fields
    for name in closest(access.field.name, fields)[:_MOST_SUGGESTIONS]:
        yield Fix(f"Change to `{name}`", (Edit(access.field.span, name),))


def initializing(snapshot: Snapshot, unit: Unit, name: str) -> Iterator[Fix]:
    if name in unassigned_locals(unit.tree):
        value = first_value(unit, name, snapshot.types.of_variable(unit, name)) or _function_assigned(unit, name)
        if value:
            yield Fix(f"Initialise `{name}` to `{value}`", (first_statement(unit, f"{name} = {value};"),))


def default_result(snapshot: Snapshot, unit: Unit) -> str | None:
    """A value of the type that the callers need, and not 0 if one of them divides by it."""
    callers = [other for other in snapshot.program.units if unit.name in other.resolved.functions]
    divisors = [divisor for caller in callers for divisor in _divisors(caller)]
    if any(isinstance(divisor, tree.Call) and _is_named(divisor.callee, unit.name) for divisor in divisors):
        return "1"
    return _value_of(snapshot.types.of_function(unit).result, 0)


def new_cell(snapshot: Snapshot, unit: Unit, node: Expr) -> str:
    """An `alloc` of the type that is needed in place of `node`."""
    needed = snapshot.types.of_expression(unit, node)
    return (_value_of(needed, 0) if needed.kind == "pointer" else None) or "alloc 0"


def for_field_of_pointer(snapshot: Snapshot, unit: Unit, access: tree.FieldAccess) -> Iterator[Fix]:
    pointer = access.record
    found = snapshot.types.of_expression(unit, pointer)
    if found.kind == "pointer" and access.field.name in found.target.fields:
        code = f"(*{operand(unit.resolved.parsed.text, pointer)})"
        if isinstance(pointer, tree.FieldAccess):  # Without these parentheses, the dialects would differ.
            code = f"(*({unit.source(pointer)}))"
        yield Fix("Follow the pointer with `*`", (Edit(pointer.span, code),))


def for_unused_variable(unit: Unit, name: Name) -> Iterator[Fix]:
    if edits := _undeclaring(unit, {name.name}):
        yield Fix(f"Remove `{name.name}`", edits)


def for_dead_store(snapshot: Snapshot, unit: Unit, store: Assign, parent: Node) -> Iterator[Fix]:
    """Variables that only this assignment mentions go with it."""
    if not isinstance(store.target, Name) or not can_be_dropped(snapshot, unit, store.value):
        return
    text, function = unit.resolved.parsed.text, unit.tree
    edit = Edit(store.span, "{ }") if not isinstance(parent, tree.Block | tree.Function) else removal(text, store.span)
    inside = {node for node in tree.walk(store) if isinstance(node, Name)}
    parts = *function.body, function.result, *unit.resolved.parsed.contracts
    mentions = [node for part in parts for node in tree.walk(part)]
    elsewhere = {node.name for node in mentions if isinstance(node, Name) and node not in inside}
    edits = (*_undeclaring(unit, {node.name for node in inside} - elsewhere), edit)
    yield Fix("Remove the assignment", without_overlap(edits))


def can_be_dropped(snapshot: Snapshot, unit: Unit, expression: Expr) -> bool:
    """Whether evaluating it has no effect and, by the engine's facts, never fails."""
    values = snapshot.values
    unread: set[Node] = set()
    for node in tree.walk(expression):
        match node := cast(Expr | tree.FieldName, node):
            case tree.Call() | tree.Input() | tree.BrokenExpr() | tree.Index() | tree.ArrayOf():
                return False
            case tree.AddressOf():
                unread.add(tree.base_of(node.target))
            case tree.Binary(operator="/" | "%"):
                divisor = values.at(unit, node.right)
                if not divisor or divisor.unknown or not divisor.numbers or divisor.numbers.admits(0):
                    return False
            case tree.Deref():
                pointer = values.at(unit, node.pointer)
                if not pointer or pointer.null or pointer.dangling or pointer.unknown:
                    return False
            case (
                Name() | tree.FieldName() | tree.Number() | tree.Null() | tree.Boolean() | tree.Unary() | tree.Binary()
            ):
                pass
            case (
                tree.Alloc() | tree.Record() | tree.FieldAccess() | tree.ArrayLiteral() | tree.Length() | tree.Ternary()
            ):
                pass
            case _:
                assert_never(node)
        is_read = isinstance(node, tree.Deref) or (isinstance(node, Name) and node.name in unit.resolved.variables)
        if is_read and node not in unread and (not (fact := values.at(unit, node)) or fact.uninitialized):
            return False
    return True


def _is_named(node: Node, name: str) -> bool:
    return isinstance(node, Name) and node.name == name


def _allocations(snapshot: Snapshot, unit: Unit) -> Iterator[Fix]:
    """`malloc`, and `malloc(4)` with its argument."""
    parents = dict(with_parents(unit.tree))
    edits, code = [], "alloc 0"
    for node, parent in parents.items():
        if _is_named(node, "malloc"):
            if isinstance(parent, tree.Call) and parent.callee is node:
                if not all(isinstance(argument, tree.Number) for argument in parent.arguments):
                    return
                node, parent = parent, parents[parent]
            needs_parentheses = is_bare_operand(node, parent) or isinstance(parent, tree.FieldAccess)
            assert isinstance(node, Expr)
            code = new_cell(snapshot, unit, node)
            edits.append(Edit(node.span, f"({code})" if needs_parentheses else code))
    yield Fix(f"Write `{code}`", tuple(edits))


def _leading_declarations(function: tree.Function) -> list[tree.VarDeclaration]:
    first = (*function.body, function.result)[0]
    return [line for line in function.declarations if line.start < first.start and line.names[0].start > line.start]


def declaring(unit: Unit, name: str) -> Edit:
    text = unit.resolved.parsed.text
    for line in _leading_declarations(unit.tree)[-1:]:
        end = line.names[-1].end
        if text[next_token(text, end) :].startswith(";"):
            return Edit(Span(end, end), f", {name}")
    brace = unit.tree.body_start + 1
    return statement_after(text, brace, separator(text, next_token(text, brace)), f"var {name};")


def first_statement(unit: Unit, statement: str) -> Edit:
    """Makes `statement` the first of the function."""
    text = unit.resolved.parsed.text
    lines = _leading_declarations(unit.tree)
    end = lines[-1].end if lines else unit.tree.body_start + 1
    return statement_after(text, end, separator(text, lines[-1].start if lines else next_token(text, end)), statement)


def _undeclaring(unit: Unit, names: set[str]) -> tuple[Edit, ...]:
    text = unit.resolved.parsed.text
    edits = []
    for line in unit.tree.declarations:
        # A line with a mistake may hold more than names.
        if any(line.start <= finding.span.start < line.end for finding in unit.resolved.parsed.findings):
            continue
        kept = [name for name in line.names if name.name not in names]
        if not kept and line.start < line.names[0].start:
            edits.append(removal(text, line.span))
            continue
        for index, name in enumerate(line.names if kept else ()):
            if name.name in names:
                is_last = name.start > kept[-1].start
                comma = next_token(text, line.names[index - is_last].end)
                between = text[comma + 1 : name.start] if is_last else text[name.end : comma]
                if between.strip():  # A comment, which stays.
                    edits += [Edit(Span(comma, comma + 1), ""), Edit(name.span, "")]
                elif is_last:
                    edits.append(Edit(Span(comma, name.end), ""))
                else:
                    following = text[comma + 1 : line.names[index + 1].start]
                    edits.append(Edit(Span(name.start, comma + 1 + len(following) - len(following.lstrip())), ""))
    return without_overlap(edits)


def first_value(unit: Unit, name: str, kind: Type) -> str | None:
    """An initial value that causes no new fault: not `null` if it is followed, and not 0 if it is a divisor."""
    return "1" if any(_is_named(divisor, name) for divisor in _divisors(unit)) else _value_of(kind, 0)


def _divisors(unit: Unit) -> list[Expr]:
    return [
        node.right for node in tree.walk(unit.tree) if isinstance(node, tree.Binary) and node.operator in ("/", "%")
    ]


def _function_assigned(unit: Unit, name: str) -> str | None:
    """A function that the variable is assigned elsewhere, as an initial value: no literal has a function type."""
    values = (node.value for node in tree.walk(unit.tree) if isinstance(node, Assign) and _is_named(node.target, name))
    return next((each.name for each in values if isinstance(each, Name) and each.name in unit.resolved.functions), None)


def _value_of(kind: Type, depth: int) -> str | None:
    if kind.kind == "pointer":
        target = _value_of(kind.target, depth + 1) if depth < _DEEPEST_VALUE - 1 else None
        return f"alloc {target}" if target else "null"
    if kind.kind == "record" and kind.fields and depth < _DEEPEST_VALUE:
        fields = {name: _value_of(field, depth + 1) for name, field in kind.fields.items()}
        listed = ", ".join(f"{name}: {value}" for name, value in fields.items())
        return f"{{{listed}}}" if all(fields.values()) else None
    return {"int": "0", "unknown": "0", "bool": "false", "array": "[]"}.get(kind.kind)
