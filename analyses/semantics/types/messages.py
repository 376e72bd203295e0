"""Type errors in words."""

from collections.abc import Callable
from typing import NamedTuple

from analyses.findings import Finding, Note
from analyses.semantics.program import Resolved
from analyses.semantics.types.inference import Conflict, Inference
from analyses.semantics.types.terms import ARRAY, BOOL, FUNCTION, INT, POINTER, RECORD, SCALARS, Use
from analyses.semantics.types.view import Type, show_together
from analyses.solvers.unification import Term
from analyses.syntax import tree
from analyses.syntax.layout import next_token
from analyses.syntax.tree import Name, Node
from analyses.text import Span, clipped

_NOUNS = {
    INT: "an integer",
    BOOL: "a boolean",
    ARRAY: "an array",
    POINTER: "a pointer",
    FUNCTION: "a function",
    RECORD: "a record",
    "unknown": "a value",
}
_NEEDS_ARRAY = {tree.Index: "`[…]`", tree.Length: "`#`", tree.ForEach: "`for` without `..`"}
_QUOTED_CODE = 40
_QUOTED_TYPE = 120


class Reason(NamedTuple):
    """One side of a clash. It becomes a note once `origin` is traced to a place in the current text."""

    origin: object
    kind: str
    detail: str = ""
    """What to say instead of the kind."""


class Complaint(NamedTuple):
    code: str
    span: Span
    message: str
    reasons: tuple[Reason, ...]
    assignment: tree.Assign | None
    """The one that gave the offending variable its type."""


def complain(inference: Inference, conflict: Conflict, advice: str) -> Complaint:
    """Words the conflict now, since later constraints go on to change its types."""
    operation, subject, _, _, clash = conflict
    absent = clash.label if clash.left.constructor == RECORD else None
    blamed: Node = subject
    message = _sentence(inference.resolved, conflict)
    if isinstance(operation, tree.FieldAccess):
        blamed = operation if absent is None else operation.field
    elif isinstance(operation, tree.Deref) or (isinstance(operation, tree.Call) and subject is operation.callee):
        blamed = operation
    elif absent is not None:
        message = f"The field `{absent}` is missing: {message}"
    variable = operation.target if isinstance(operation, tree.Assign) else subject
    return Complaint(
        "type-mismatch" if absent is None else "absent-field",
        blamed.span,
        f"{message[0].upper()}{message[1:]}{_tip(conflict, inference.resolved.parsed.text) or advice}",
        (_reason(clash.left, conflict), _reason(clash.right, conflict)),
        inference.typed_by.get(variable.name) if isinstance(variable, Name) else None,
    )


def finding_of(complaint: Complaint, function: Resolved, trace: Callable[[object], Use | None]) -> Finding:
    notes = []
    for reason in complaint.reasons:
        if use := trace(reason.origin):
            note = _note(use, reason)
            if use.function is not function:
                notes.append(Note(note.span, note.message, use.function.name))
            elif not _within(note.span, complaint.span):
                notes.append(note)
    assignment = complaint.assignment
    if assignment and not any(note.function is None and _within(note.span, assignment.span) for note in notes):
        notes.insert(0, Note(assignment.span, f"{_quote(function, assignment.target)} gets its type here."))
    return Finding(complaint.code, complaint.span, complaint.message, tuple(notes))


def _sentence(function: Resolved, conflict: Conflict) -> str:
    operation, subject, _, _, clash = conflict
    expected, found = Type(conflict.expected), Type(conflict.found)
    found_text, expected_text = show_together([found, expected], _QUOTED_TYPE)
    what = _quote(function, subject)
    fact, need = f"{what} is {_described(found, found_text)}", _described(expected, expected_text)
    match operation:
        case tree.FieldAccess(field=field) if found.kind == RECORD:
            return f"{what} has no field `{field.name}`: its type is `{found_text}`."
        case tree.FieldAccess(field=field):
            return f"{fact}, but `.{field.name}` needs a record."
        case tree.Deref():
            return f"{fact}, but `*` needs a pointer."
        case tree.Call(callee=callee, arguments=arguments) if subject is callee and clash.label is not None:
            return f"{what} takes {_count(len(found.parameters), 'argument')}, but this call passes {len(arguments)}."
        case tree.Call(callee=callee) if subject is callee:
            return f"{fact}, so it cannot be called."
        case tree.Call(callee=callee, arguments=arguments) if subject is not operation:
            return f"{fact}, but argument {arguments.index(subject) + 1} of {_quote(function, callee)} must be {need}."
        case tree.Assign(target=target):
            return f"{fact}, but {_quote(function, target)} holds {need}."
        case tree.Binary(operator="==" | "!=", left=left, right=right):
            other = right if subject is left else left
            return f"{fact}, so it cannot be compared with {_quote(function, other)}, which is {need}."
        case tree.Binary(operator=operator) | tree.Unary(operator=operator) | tree.Increment(operator=operator):
            return f"{fact}, but `{operator}` needs {need}."
        case tree.Ternary(then=then, otherwise=otherwise) if subject is otherwise:
            return f"{fact}, but the other arm, {_quote(function, then)}, is {need}."
        case tree.If() | tree.While() | tree.Assert() | tree.Ternary():
            return f"{fact}, but a condition must be {need}."
        case tree.Index(array=array) | tree.Length(array=array) | tree.ForEach(array=array) if subject is array:
            return f"{fact}, but {_NEEDS_ARRAY[type(operation)]} needs an array."
        case tree.ForEach(array=array):
            return f"{fact}, but each element of {_quote(function, array)} is {need}."
        case tree.Index() | tree.ArrayOf():
            return f"{fact}, but {'an index' if isinstance(operation, tree.Index) else 'a length'} must be an integer."
        case tree.ArrayLiteral():
            return f"{fact}, but the first element is {need}. All elements of an array have one type."
        case tree.ForRange():
            return f"{fact}, but `for` counts with integers."
        case tree.Output() | tree.Error():
            return f"{fact}, but `{'output' if isinstance(operation, tree.Output) else 'error'}` needs an integer."
        case tree.Return():
            return f"{fact}, but `{function.name}` must return {need}."
    return f"{fact}, but it is used as {need}."


def _tip(conflict: Conflict, text: str) -> str:
    """What the writer probably meant."""
    operation, subject = conflict.operation, conflict.subject
    expected, found = Type(conflict.expected), Type(conflict.found)
    if use := conflict.integer_use:
        if use.condition:
            return " To test a pointer, compare it with `null`."
        if isinstance(use.node, tree.Number) and use.node.value == 0:
            return " The pointer to nothing is written `null`, not `0`."
    if isinstance(subject, tree.Input) and isinstance(operation, tree.Call) and subject is operation.callee:
        return " To read a number, write just `input`."
    negation = next((x for x in (operation, subject) if isinstance(x, tree.Unary) and x.operator in ("not", "!")), None)
    if negation and text.startswith(("<", ">", "==", "!="), next_token(text, negation.end)):
        return f" `{negation.operator}` binds tightly, so a comparison after it needs parentheses."
    if found.kind == ARRAY and isinstance(operation, tree.FieldAccess):
        return " An array's length is written `#a`." * (operation.field.name in ("length", "len", "size"))
    if found.kind == POINTER and found.target.kind == RECORD and isinstance(operation, tree.FieldAccess):
        field = operation.field.name
        if field not in found.target.fields and not found.target.open:
            return f" The record that it points to has no field `{field}` either."
        return f" Write `(*{subject.name}).{field}`." if isinstance(subject, Name) else " Follow it with `*` first."
    if isinstance(operation, tree.Assign) and isinstance(operation.target, Name) and found.kind != expected.kind:
        return " A variable has one type in the whole function."
    return ""


def _reason(side: Term, conflict: Conflict) -> Reason:
    kind, label = str(side.constructor), conflict.clash.label
    if label is None:
        return Reason(side.origin, kind)
    if kind == FUNCTION:
        return Reason(side.origin, kind, f"a function of {_count(len(side.arguments) - 1, 'argument')}")
    if label not in side.arguments:
        return Reason(side.origin, kind, f"a record without the field `{label}`")
    return Reason(
        side.arguments[label].origin if side.open else side.origin, kind, f"a record with the field `{label}`"
    )


def _note(use: Use, reason: Reason) -> Note:
    function, node, demanded, condition = use
    noun = reason.detail or _NOUNS[reason.kind]
    match node:
        case tree.Function() if demanded:
            return Note(node.name.span, "`main` takes and returns integers.")
        case tree.Function():
            return Note(node.name.span, f"`{function.name}` is defined here as {noun}.")
        case tree.FieldName():
            return Note(node.span, f"The field `{node.name}` is used here.")
        case tree.Call() if reason.kind == FUNCTION and demanded:
            return Note(node.span, f"This call needs {noun}.")
    quoted = _quote(function, node)
    noun = f"a condition, and so as {noun}," if condition else noun
    message = f"{quoted} is used as {noun} here." if demanded else f"{quoted} is {noun}."
    return Note(node.span, message[0].upper() + message[1:])


def _described(shown: Type, text: str) -> str:
    return _NOUNS[shown.kind] if shown.kind in SCALARS else f"{_NOUNS[shown.kind]} (`{text}`)"


def _quote(function: Resolved, node: Node) -> str:
    """Comments and long expressions would drown the sentence."""
    text = " ".join(function.parsed.text[node.start : min(node.end, node.start + 10 * _QUOTED_CODE)].split())
    if "//" in text or "/*" in text or "`" in text or not text.isprintable():
        return "this expression"
    return f"`{clipped(text, _QUOTED_CODE)}`"


def _count(number: int, noun: str) -> str:
    return f"{number or 'no'} {noun}{'' if number == 1 else 's'}"


def _within(inner: Span, outer: Span) -> bool:
    return outer.start <= inner.start and inner.end <= outer.end
