"""What each name in the text stands for, and where else that thing is named."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum, auto
from itertools import pairwise
from typing import NamedTuple

from analyses.semantics.program import Unit
from analyses.semantics.types.view import Type
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.contracts import contract_comments
from analyses.syntax.tokens import KEYWORDS_BY_PLACE, Token, TokenKind, scan
from analyses.syntax.tree import FieldName, Name, Node
from analyses.text import Span
from tip_lsp.features.contracts import Written, read
from tip_lsp.features.fragments import receiver_type


@dataclass(frozen=True, slots=True)
class VariableSymbol:
    name: str
    unit: Unit
    declaration: Name


@dataclass(frozen=True, slots=True)
class Quantified:
    """The variable of a `forall`."""

    name: str
    unit: Unit
    declaration: Span


@dataclass(frozen=True, slots=True)
class FunctionSymbol:
    name: str
    unit: Unit


@dataclass(frozen=True, slots=True)
class Field:
    """Records that inference never unifies have different fields, even if these have one name."""

    name: str
    record: Type | None
    """None where broken code leaves it open."""


@dataclass(frozen=True, slots=True)
class Undefined:
    name: str
    unit: Unit


Symbol = VariableSymbol | Quantified | FunctionSymbol | Field | Undefined


class Access(StrEnum):
    DECLARATION = auto()
    """For a field, that is its place in a record literal."""
    READ = auto()
    WRITE = auto()


class Occurrence(NamedTuple):
    span: Span
    symbol: Symbol
    access: Access


def occurrence_at(snapshot: Snapshot, offset: int) -> Occurrence | None:
    unit = snapshot.program.unit_at(offset)
    found = occurrences_in(snapshot, unit) if unit else []
    return next((occurrence for occurrence in found if occurrence.span.touches(offset)), None)


def references(snapshot: Snapshot, offset: int) -> list[Occurrence]:
    """Every place that names the same thing as the name at the cursor, its declaration included."""
    occurrence = occurrence_at(snapshot, offset)
    return occurrences_of(snapshot, occurrence.symbol) if occurrence else []


def occurrences_of(snapshot: Snapshot, symbol: Symbol) -> list[Occurrence]:
    """Every occurrence of `symbol`, in source order."""
    if isinstance(symbol, Field):
        return _field_occurrences(snapshot, symbol)
    if isinstance(symbol, FunctionSymbol):
        candidates = [*occurrences_named(snapshot, symbol.name), *_between_functions(snapshot, symbol.name)]
    else:
        candidates = occurrences_in(snapshot, symbol.unit, symbol.name)
    return sorted((each for each in candidates if each.symbol == symbol), key=lambda each: each.span)


def _between_functions(snapshot: Snapshot, name: str) -> Iterator[Occurrence]:
    """Calls of a function in stray text, such as statements that a `}` too many has put outside their function."""
    function = FunctionSymbol(name, snapshot.program.functions[name])
    for start, parsed in snapshot.program.pieces:
        if parsed.function is None:
            for token, following in pairwise(scan(parsed.text, start)):
                if (token.text, following.text) == (name, "("):
                    yield Occurrence(token.span, function, Access.READ)


def occurrences_named(snapshot: Snapshot, name: str) -> list[Occurrence]:
    """The occurrences of every symbol that has this name."""
    units = [unit for unit in snapshot.program.units if name in unit.resolved.parsed.text]
    return [occurrence for unit in units for occurrence in occurrences_in(snapshot, unit, name)]


def occurrences_in(snapshot: Snapshot, unit: Unit, name: str | None = None) -> list[Occurrence]:
    """The occurrences in one function, in source order; only those of `name`, if one is given."""
    function = unit.tree
    declared: set[Node] = {*function.parameters, *[each for line in function.declarations for each in line.names]}
    written: set[Node] = set()
    owners: dict[Node, tree.Record | tree.FieldAccess] = {}
    guessed: set[Node] = set()
    found: dict[int, Occurrence] = {}
    for node in tree.walk(function):
        match node:
            case Name() | FieldName() if name not in (None, node.name) or node in guessed or node.start == node.end:
                pass
            case Name() if node is function.name:
                found[node.start] = Occurrence(unit.span(node), FunctionSymbol(node.name, unit), Access.DECLARATION)
            case Name() if node in declared:
                found[node.start] = Occurrence(
                    unit.span(node), VariableSymbol(node.name, unit, node), Access.DECLARATION
                )
            case Name():
                access = Access.WRITE if node in written else Access.READ
                found.setdefault(node.start, Occurrence(unit.span(node), _meaning(snapshot, unit, node.name), access))
            case FieldName():
                found[node.start] = _field(snapshot, unit, node, owners[node], written)
            case tree.Assign() | tree.Increment() | tree.ForEach() | tree.ForRange():
                written.add(node.target)
            case tree.FieldAccess():
                owners[node.field] = node
                if node in written:
                    written.add(node.record)
            case tree.Record():
                owners.update({label: node for label, _ in node.fields})
            case tree.BrokenExpr() | tree.BrokenStmt():
                guessed.update(node.names)
    if unit.resolved.parsed.findings:
        found.update(_unparsed(snapshot, unit, name, set(found)))
    for contract in contracts_in(snapshot, unit, name):
        named = [i for i, token in enumerate(contract.tokens) if name in (None, token.text)]
        code = contract.as_code(unit)
        found |= {x.span.start - unit.start: x for i in named if (x := _in_contract(snapshot, unit, contract, code, i))}
    return [found[start] for start in sorted(found)]


def contracts_in(snapshot: Snapshot, unit: Unit, name: str | None = None) -> list[Written]:
    """With a `name`, those that may have it."""
    spans = [each.shifted(unit.start) for each in contract_comments(unit.resolved.parsed.text)]
    return [read(snapshot.text, each, unit) for each in spans if snapshot.text.find(name or "", *each) >= 0]


def _in_contract(snapshot: Snapshot, unit: Unit, contract: Written, code: list[Token], index: int) -> Occurrence | None:
    token, bound = contract.tokens[index], contract.scopes[index].bound
    if token.kind is not TokenKind.NAME or contract.is_result(index):
        return None
    if _text_at(code, index - 1) == ".":
        record = _record_in(receiver_type(snapshot, unit, code, index - 1))
        return Occurrence(token.span, Field(token.text, record), Access.READ)
    if contract.is_field(index):
        return Occurrence(token.span, Field(token.text, None), Access.READ)
    if declaration := bound.get(token.text):
        access = Access.DECLARATION if declaration is token else Access.READ
        return Occurrence(token.span, Quantified(token.text, unit, declaration.span), access)
    symbol = _meaning(snapshot, unit, token.text)
    is_keyword = isinstance(symbol, Undefined) and token.text in KEYWORDS_BY_PLACE
    return None if is_keyword else Occurrence(token.span, symbol, Access.READ)


def _meaning(snapshot: Snapshot, unit: Unit, name: str) -> Symbol:
    if name in unit.resolved.variables:
        return VariableSymbol(name, unit, unit.resolved.variables[name])
    if name in snapshot.program.functions:
        return FunctionSymbol(name, snapshot.program.functions[name])
    return Undefined(name, unit)


def _field(
    snapshot: Snapshot, unit: Unit, label: FieldName, owner: tree.Record | tree.FieldAccess, written: set[Node]
) -> Occurrence:
    if isinstance(owner, tree.Record):
        symbol = Field(label.name, _record_in(snapshot.types.of_expression(unit, owner)))
        return Occurrence(unit.span(label), symbol, Access.DECLARATION)
    symbol = Field(label.name, _record_in(snapshot.types.of_expression(unit, owner.record)))
    return Occurrence(unit.span(label), symbol, Access.WRITE if owner in written else Access.READ)


def _record_in(receiver: Type | None) -> Type | None:
    """`p.f` for `(*p).f` is a type error, but leaves no doubt which field is meant."""
    if receiver and receiver.kind == "pointer":
        receiver = receiver.target
    return receiver if receiver and receiver.kind == "record" else None


def _unparsed(snapshot: Snapshot, unit: Unit, name: str | None, parsed: set[int]) -> Iterator[tuple[int, Occurrence]]:
    """The names in broken code, judged by the tokens beside them."""
    tokens = [token for token in scan(unit.resolved.parsed.text) if token.kind is not TokenKind.COMMENT]
    for index, token in enumerate(tokens):
        if token.kind is not TokenKind.NAME or token.start in parsed or name not in (None, token.text):
            continue
        before, after = _text_at(tokens, index - 1), _text_at(tokens, index + 1)
        access = Access.WRITE if after == "=" and before != "*" else Access.READ
        if before in (".", "->"):
            symbol: Symbol = Field(token.text, _record_in(receiver_type(snapshot, unit, tokens, index - 1)))
        elif after == ":" and before in ("{", ","):
            symbol, access = Field(token.text, None), Access.DECLARATION
        else:
            symbol = _meaning(snapshot, unit, token.text)
        if not (isinstance(symbol, Undefined) or (token.text == "poly" and before == ")" and after == "{")):
            yield token.start, Occurrence(token.span.shifted(unit.start), symbol, access)


def _text_at(tokens: list[Token], index: int) -> str:
    return tokens[index].text if 0 <= index < len(tokens) else ""


def records_of(snapshot: Snapshot, field: Field) -> frozenset[Type]:
    """The record types that have this very field."""
    return snapshot.types.records_sharing(field.record, field.name) if field.record else frozenset()


def _field_occurrences(snapshot: Snapshot, field: Field) -> list[Occurrence]:
    named = [(each, each.symbol) for each in occurrences_named(snapshot, field.name) if isinstance(each.symbol, Field)]
    known = [symbol for _, symbol in named if symbol.record]
    records = records_of(snapshot, field if field.record or not known else known[0])
    # A field in broken code can only be told if the file has no other field of its name.
    if all(symbol.record in records for symbol in known):
        return [occurrence for occurrence, _ in named]
    return [each for each, symbol in named if (symbol.record in records if field.record else symbol == field)]
