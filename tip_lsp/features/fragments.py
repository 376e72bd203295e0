"""Types for code that is still being typed, and so may be missing from the tree."""

from collections.abc import Sequence

from analyses.semantics.program import Unit
from analyses.semantics.types.view import Type
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.grammar import SHADOWABLE
from analyses.syntax.parsed import Dialect, Reading
from analyses.syntax.parser import Parser
from analyses.syntax.tokens import Token, TokenKind
from analyses.syntax.tree import Expr
from analyses.watch import Watch

_MAX_OPERAND_TOKENS = 500


def operand_before(tokens: Sequence[Token], end: int) -> Sequence[Token]:
    """The name or parenthesis that ends before `tokens[end]`, with its calls, indices and fields: `next(p).item`."""
    start = end
    while start > 0 and end - start < _MAX_OPERAND_TOKENS:
        if tokens[start - 1].kind is TokenKind.NAME:
            start -= 1
            if start == 0 or tokens[start - 1].text != ".":
                break
            start -= 1
        elif tokens[start - 1].text in (")", "]"):
            opening = _opening(tokens, start - 1)
            if opening is None or (opening > 0 and tokens[opening - 1].text in ("if", "while", "for")):
                break
            start = opening
        else:
            break
    return tokens[start:end]


def _opening(tokens: Sequence[Token], closing: int) -> int | None:
    depth = 0
    for index in range(closing, max(-1, closing - _MAX_OPERAND_TOKENS), -1):
        depth += (tokens[index].text in (")", "]")) - (tokens[index].text in ("(", "["))
        if depth == 0:
            return index
    return None


def receiver_type(snapshot: Snapshot, unit: Unit, tokens: Sequence[Token], dot: int) -> Type | None:
    """The type of what stands before the `.` at `tokens[dot]`. That may include the `*` of `*p.f`."""
    operand = operand_before(tokens, dot)
    plain = type_of_tokens(snapshot, unit, operand, snapshot.reading)
    start = stars = dot - len(operand)
    while stars > 0 and tokens[stars - 1].text == "*":
        stars -= 1
    if stars > 0 and tokens[stars - 1].kind in (TokenKind.NAME, TokenKind.NUMBER):
        stars += 1  # This `*` is a multiplication.
    if stars >= start or snapshot.dialect is Dialect.TIPC or snapshot.is_sip or (plain and plain.kind == "record"):
        return plain
    return type_of_tokens(snapshot, unit, tokens[stars:dot], Reading.STAR_FIRST) or plain


def type_of_tokens(snapshot: Snapshot, unit: Unit, tokens: Sequence[Token], reading: Reading) -> Type | None:
    """The type that an expression would have in `unit`, as far as it follows from the types of its names."""
    text = " ".join(token.text for token in tokens)
    declared = [word for word in SHADOWABLE if word in unit.resolved.variables or word in snapshot.program.functions]
    _, parsed = Parser(declared).parse(f"fragment() {{ return {text}; }}", reading, Watch())[0]
    return _type_of(snapshot, unit, parsed.function.result.value) if parsed.function else None


def _type_of(snapshot: Snapshot, unit: Unit, expr: Expr) -> Type | None:
    match expr:
        case tree.Name(name=name) if name in unit.resolved.variables:
            return snapshot.types.of_variable(unit, name)
        case tree.Name(name=name) if name in snapshot.program.functions:
            return snapshot.types.of_function(snapshot.program.functions[name])
        case tree.Deref(pointer=tree.AddressOf(target=inner) | tree.Alloc(value=inner)):
            return _type_of(snapshot, unit, inner)
        case tree.Deref() if pointer := _type_of(snapshot, unit, expr.pointer):
            return pointer.target if pointer.kind == "pointer" else None
        case tree.Index() if array := _type_of(snapshot, unit, expr.array):
            return array.target if array.kind == "array" else None
        case tree.Ternary():
            return _type_of(snapshot, unit, expr.then) or _type_of(snapshot, unit, expr.otherwise)
        case tree.FieldAccess() if record := _type_of(snapshot, unit, expr.record):
            return record.fields.get(expr.field.name)
        case tree.Call() if (callee := _type_of(snapshot, unit, expr.callee)) and callee.kind == "function":
            arguments = [_type_of(snapshot, unit, argument) for argument in expr.arguments]
            return _result(callee, arguments)
    return None


def _result(callee: Type, arguments: Sequence[Type | None]) -> Type:
    """A `poly` function may return a part of an argument, and then has that part's type."""
    pairs = [*zip(callee.parameters, arguments, strict=False)] if callee.result.kind == "unknown" else []
    seen: set[Type] = set()
    for declared, passed in pairs:  # The list grows as both types are taken apart.
        if passed is None or declared in seen:
            continue
        if declared == callee.result:
            return passed
        seen.add(declared)
        if declared.kind == passed.kind in ("pointer", "array"):
            pairs.append((declared.target, passed.target))
        elif declared.kind == passed.kind == "function":
            pairs.append((declared.result, passed.result))
        else:
            fields = passed.fields
            pairs += [(field, fields.get(name)) for name, field in declared.fields.items()]
    return callee.result
