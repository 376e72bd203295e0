"""Where a value was written. Asked again and again, it follows a value back through its copies."""

from typing import cast

from analyses.semantics.interpreter.evaluation import EvaluationError
from analyses.semantics.interpreter.memory import NULL, Pointer, RecordedCell
from analyses.semantics.interpreter.timeline import Timeline
from analyses.syntax import tree
from analyses.syntax.effects import has_effect
from analyses.syntax.tree import Node
from tip_lsp.debugger.breakpoints import Halt, Trail
from tip_lsp.debugger.motions import Motion, back_to
from tip_lsp.debugger.variables import Inspector, content, is_valid_pointer, part_of
from tip_lsp.features.failure import RequestFailed

_CHOOSE = "Choose a variable or a field to see where it was written."


def origin_of(timeline: Timeline, place: Pointer) -> Motion:
    """Goes to the assignment, the `alloc`, the array or the call that gave `place` its value."""
    if content(place) is None:
        raise RequestFailed("Nothing has been written there yet.")
    if write := timeline.last_write(place):
        moment, assigned = write
        return _go_to(timeline, moment, None, place.fields[len(assigned) :])
    cell = cast(RecordedCell, place.cell)
    if isinstance(cell.site.node, tree.Alloc | tree.ArrayOf):
        return _go_to(timeline, cell.born, cell.site.node.value, place.fields)
    if isinstance(cell.site.node, tree.ArrayLiteral):
        return _go_to(timeline, cell.born, cell.site.node, ())
    if not cell.alive:
        raise RequestFailed("This is a parameter of a call that has returned.")
    frame = next(frame for frame in reversed(timeline.frames) if cell in frame.cells)
    if frame.call is None:
        raise RequestFailed("This value is an argument of `main`: it came from the input.")
    return _go_to(timeline, cell.born, frame.call.arguments[frame.cells.index(cell)], place.fields)


def origin_here(inspector: Inspector) -> Motion:
    """For the value that is being followed, or else the one that the run failed on or the statement passes on."""
    timeline = inspector.timeline
    subject, fields = inspector.trail or _narrowed(_subject(timeline), ())
    if isinstance(subject, tree.Call) and subject in timeline.rests:
        return _go_to(timeline, timeline.rests[subject] - 1, None, fields)
    if calls := [node for node in tree.walk(subject) if isinstance(node, tree.Call)]:
        if any(call not in timeline.rests for call in calls):
            raise RequestFailed(f"This value is not computed yet. {_CHOOSE}")
        if isinstance(subject, tree.Deref) and (moment := _computed_at(timeline, subject)) < timeline.moment:
            return _go_to(timeline, moment, subject, fields)  # Only there is the call's result at hand.
    if place := _place(timeline, subject, fields) or _element(inspector, subject, fields):
        return origin_of(timeline, place)
    made = "read from the input" if isinstance(subject, tree.Input) else "made"
    raise RequestFailed(f"This value is {made} here, not copied. {_CHOOSE}")


def _go_to(timeline: Timeline, moment: int, source: Node | None, fields: tuple[str, ...]) -> Motion:
    """To where `source` is computed, in the statement of `moment`. None stands for that statement's value."""
    yield from back_to(timeline, moment, Halt("goto"))
    statement = next(iter(timeline.rests))
    if source is None and not isinstance(statement, tree.Assign | tree.Return):
        return Halt("goto")  # `++` and `for` have no expression that gives the value.
    trail = _narrowed(source or cast(tree.Assign | tree.Return, statement).value, fields)
    halt = Halt("goto", trail=trail)
    moment = _computed_at(timeline, trail.expression)
    return halt if moment == timeline.moment else (yield from back_to(timeline, moment, halt))


def _computed_at(timeline: Timeline, expression: Node) -> int:
    """A later call in the same statement may change what the expression reads."""
    start, *_ = timeline.rests.values()
    return max([start, *(moment for call, moment in timeline.rests.items() if call.end <= expression.end)])


def _narrowed(expression: Node, fields: tuple[str, ...]) -> Trail:
    """`r.a` becomes the field `a` of `r`. Both `{a: x}.a` and `*&x` become `x`."""
    match expression:
        case tree.FieldAccess():
            return _narrowed(expression.record, (expression.field.name, *fields))
        case tree.Record() if fields and (
            parts := [part for name, part in expression.fields if name.name == fields[0]]
        ):
            return _narrowed(parts[-1], fields[1:])
        case tree.Deref():
            match _narrowed(expression.pointer, ()).expression:
                case tree.Alloc(value=target) | tree.AddressOf(target=target):
                    return _narrowed(target, fields)
    return Trail(expression, fields)


def _place(timeline: Timeline, expression: Node, fields: tuple[str, ...]) -> Pointer | None:
    """Where a variable's or a dereference's value is kept. A call in it has just returned, and is not run again."""
    variables = timeline.frames[-1].variables
    if isinstance(expression, tree.Name) and expression.name in variables:
        return Pointer(variables[expression.name], fields)
    if not isinstance(expression, tree.Deref) or any(isinstance(node, tree.Index) for node in tree.walk(expression)):
        return None
    whole, inner = _narrowed(expression.pointer, ())
    if isinstance(whole, tree.Call):
        pointer = part_of(timeline.operands[-1], inner)
    else:
        pointer = content(_place(timeline, whole, inner) or NULL)
    if not (isinstance(pointer, Pointer) and is_valid_pointer(pointer)):
        raise RequestFailed(f"This follows no valid pointer. {_CHOOSE}")
    return Pointer(pointer.cell, (*pointer.fields, *fields))


def _element(inspector: Inspector, expression: Node, fields: tuple[str, ...]) -> Pointer | None:
    """An element, or what one points to."""
    if not isinstance(expression, tree.Index | tree.Deref):
        return None
    frame = inspector.timeline.frames[-1]
    try:
        place = (
            None if has_effect(expression) else inspector.debuggee.evaluator.place(frame, frame.unit.source(expression))
        )
    except EvaluationError as error:
        raise RequestFailed(f"{error} {_CHOOSE}") from None
    if place is None:
        raise RequestFailed(_CHOOSE)
    return Pointer(place.cell, fields)


def _subject(timeline: Timeline) -> Node:
    fault = timeline.outcome.fault if timeline.outcome else None
    match timeline.node:
        case tree.Deref() as node if fault in ("null-dereference", "dangling-dereference"):
            return node.pointer
        case tree.Binary() as node if fault == "division-by-zero":
            return node.right
        case tree.Index() as node if fault == "index-out-of-bounds":
            return node.index
        case tree.ArrayOf() as node if fault == "negative-length":
            return node.length
        case tree.Assign() | tree.Return() | tree.Output() | tree.Error() as node:
            return node.value
        case node if isinstance(node, tree.Expr) and not timeline.needs_input:
            return node
    raise RequestFailed(_CHOOSE)
