"""Checks the names and types in a function's contracts.

The program's types are settled first, so a contract cannot change them, and one that is wrong costs only itself.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from analyses.findings import Finding
from analyses.limits import MAX_DEGREE
from analyses.semantics.program import Program, Specification, Unit
from analyses.semantics.types.checker import Types
from analyses.semantics.types.links import children, links_of
from analyses.semantics.types.view import Type
from analyses.syntax import tree
from analyses.syntax.contracts import INVALID, free_names
from analyses.syntax.tree import Node

RESULT = "result"


@dataclass(frozen=True, eq=False)
class _Made:
    """The type of a value that the contract itself makes."""

    kind: str
    inner: _Type | None = None
    fields: Mapping[str, _Type] = field(default_factory=dict)
    open = False

    @property
    def target(self) -> _Type:
        return self.inner or _NO_VALUE


_Type = Type | _Made
_NUMBER, _NO_VALUE = _Made("int"), _Made("unknown")
_ARTICLES = {"int": "an integer", "bool": "a truth value", "array": "an array"}
_FORBIDDEN = {
    tree.Call: "call a function",
    tree.Input: "read `input`",
    tree.Alloc: "use `alloc`",
    tree.ArrayOf: "make an array",
    tree.ArrayLiteral: "make an array",
}


class _Invalid(Exception):
    def __init__(self, node: Node, problem: str) -> None:
        self.finding = Finding(INVALID, node.span, f"{problem}, so this contract is left out.")


class _Scope(NamedTuple):
    names: Mapping[str, _Type]
    is_at_entry: bool
    """Of the variables, only the parameters are in it."""


def specify(unit: Unit, program: Program, types: Types) -> Specification:
    checker, valid, findings = _Checker(unit, program, types), [], [*unit.resolved.parsed.contract_findings]
    measured: set[Node] = set()
    for contract in unit.resolved.parsed.contracts:
        try:
            checker.contract(contract)
            if contract.keyword == "decreases" and contract.subject in measured:
                raise _Invalid(contract, "There is a `decreases` already; list all its parts in one, with commas")
        except _Invalid as invalid:
            findings.append(invalid.finding)
            continue
        if (degree := max(map(_degree, contract.parts))) > MAX_DEGREE:
            message = f"This contract is not checked: it has degree {degree}, and the limit is {MAX_DEGREE}."
            findings.append(Finding("analysis-limit", contract.span, message))
        else:
            valid.append(contract)
            measured.update([contract.subject] if contract.keyword == "decreases" else [])
    return Specification(unit.resolved, tuple(valid), checker.links, tuple(findings))


def _degree(node: Node) -> int:
    degrees = [_degree(child) for child in tree.children(node)]
    if isinstance(node, tree.Binary) and node.operator == "*":
        return sum(degrees)
    if isinstance(node, tree.Binary) and node.operator in tree.COMPARISONS and max(degrees) <= MAX_DEGREE:
        return 0  # Plain TIP multiplies comparisons to say "and".
    return max(degrees, default=int(isinstance(node, tree.Name)))


class _Checker:
    def __init__(self, unit: Unit, program: Program, types: Types) -> None:
        self.unit, self.program, self.types = unit, program, types
        self.variables = {name: types.of_variable(unit, name) for name in unit.resolved.variables}
        self.entry = _Scope({each.name: self.variables[each.name] for each in unit.tree.parameters}, True)
        self.links: dict[Node, str] = {}

    def contract(self, contract: tree.Contract) -> None:
        scope = self.entry if contract.subject is self.unit.tree else _Scope(self.variables, False)
        if contract.keyword == "ensures":
            scope = _Scope({**scope.names, RESULT: self.types.of_function(self.unit).result}, True)
        for part in contract.parts:
            self.expect("int", part, scope)

    def quoted(self, node: Node) -> str:
        text = self.unit.source(node)
        return f"`{text}`" if len(text) <= 40 and text.isprintable() and "`" not in text else "This"

    def expect(self, kind: str, node: Node, scope: _Scope) -> _Type:
        """An integer and a truth value stand for each other. A type that the program leaves open has no values."""
        found = self.type_of(node, scope)
        if found.kind == "unknown" and found is not _NO_VALUE and self.unit.tree.poly:
            raise _Invalid(node, f"{self.quoted(node)} may be of any type in this `poly` function")
        if found.kind.replace("bool", "int") not in (kind, "unknown"):
            raise _Invalid(node, f"{self.quoted(node)} is {_named(found.kind)}, but {_named(kind)} is needed here")
        return found

    def type_of(self, node: Node, scope: _Scope) -> _Type:
        match node:
            case tree.Name():
                return self.name(node, scope)
            case tree.Null():
                return _Made("pointer")
            case tree.Unary(operator="old"):
                if bound := [x for x in free_names(node) if scope.names.get(x.name) is _NUMBER]:
                    raise _Invalid(bound[0], f"`old` may name only parameters, and `{bound[0].name}` is of a `forall`")
                return self.type_of(node.operand, self.entry)
            case tree.Unary(operator="length"):
                self.links[node] = self.link(node.operand, scope)
            case tree.Binary(operator="==" | "!="):
                self.alike(node.left, node.right, scope)
            case tree.Binary() if _is_ordering(node) and _is_ordering(node.left) and node.left.start == node.start:
                raise _Invalid(node, "Comparisons do not chain: `a < b < c` is written `a < b && b < c`")
            case tree.Binary() | tree.Unary() | tree.Number() | tree.Boolean():
                for operand in tree.children(node):
                    self.expect("int", operand, scope)
            case tree.Forall():
                self.expect("int", node.low, scope)
                self.expect("int", node.high, scope)
                self.expect("int", node.body, scope._replace(names={**scope.names, node.variable.name: _NUMBER}))
            case tree.Ternary():
                self.expect("int", node.condition, scope)
                return self.alike(node.then, node.otherwise, scope)
            case tree.Deref():
                return self.expect("pointer", node.pointer, scope).target
            case tree.Length():
                self.expect("array", node.array, scope)
            case tree.Index():
                self.expect("int", node.index, scope)
                return self.expect("array", node.array, scope).target
            case tree.FieldAccess():
                return self.field(node, self.expect("record", node.record, scope))
            case tree.Record():
                if len(fields := {name.name: self.type_of(x, scope) for name, x in node.fields}) < len(node.fields):
                    raise _Invalid(node, "This record has a field twice")
                return _Made("record", fields=fields)
            case tree.AddressOf():
                return _Made("pointer", self.place(node.target, scope))
            case _:
                raise _Invalid(node, f"A contract cannot {_FORBIDDEN[type(node)]}")
        return _NUMBER

    def name(self, node: tree.Name, scope: _Scope) -> _Type:
        if node.name in scope.names:
            return scope.names[node.name]
        if node.name in self.variables:
            raise _Invalid(node, f"`{node.name}` is a local variable, and only the parameters are known here")
        if (function := self.program.functions.get(node.name)) and not function.tree.poly:
            return self.types.of_function(function)
        if function:
            raise _Invalid(node, "A contract cannot name a `poly` function")
        problem = "is known only in `ensures`, outside `old`" if node.name == RESULT else "is not declared here"
        raise _Invalid(node, f"`{node.name}` {problem}")

    def field(self, node: tree.FieldAccess, record: _Type) -> _Type:
        is_open = record.kind == "unknown" or (record.open and not self.unit.tree.poly)
        if node.field.name not in record.fields and not is_open:
            raise _Invalid(node.field, f"{self.quoted(node.record)} has no field `{node.field.name}`")
        return record.fields.get(node.field.name, _NO_VALUE)

    def place(self, target: tree.Expr, scope: _Scope) -> _Type:
        found, base = self.type_of(target, scope), tree.base_of(target)
        has_cell = isinstance(base, tree.Name) and base.name in self.unit.resolved.address_taken
        is_variable = isinstance(base, tree.Name) and scope.names.get(base.name) is self.variables.get(base.name)
        if not (isinstance(base, tree.Deref | tree.Index) or (has_cell and is_variable and not scope.is_at_entry)):
            raise _Invalid(
                target, f"No pointer that is known here can lead to {self.quoted(target).replace('This', 'this')}"
            )
        return found

    def link(self, node: Node, scope: _Scope) -> str:
        """Of two, the one that leads onward."""
        if self.type_of(node, scope).kind == "array":
            raise _Invalid(node, "`length` is for lists; the length of an array is written with `#`")
        pointer = self.expect("pointer", node, scope)
        links = children(links_of(pointer)) if isinstance(pointer, Type) else ()
        if not links and not self.unit.tree.poly:
            cell = pointer.target
            if cell.open or any(each.kind == "unknown" for each in (cell, *cell.fields.values())):
                return ""  # No run makes such a cell.
            # A field that is only ever `null` ends a list of one cell.
            links = tuple([x for x, to in cell.fields.items() if to.kind == "pointer" and to.target.kind == "unknown"])
        if len(links) != 1:
            raise _Invalid(node, f"{self.quoted(node)} is no list: its cells need one field that leads to the next")
        return links[0]

    def alike(self, left: Node, right: Node, scope: _Scope) -> _Type:
        types = self.type_of(left, scope), self.type_of(right, scope)
        pairs = [types]
        for a, b in pairs:
            if a == b or _NO_VALUE in (a, b) or ("unknown" in (a.kind, b.kind) and not self.unit.tree.poly):
                continue
            parts = _parts(a), _parts(b)
            is_open = (a.open or b.open) and not self.unit.tree.poly
            kinds = {each.kind.replace("bool", "int") for each in (a, b)}
            if len(kinds) > 1 or "unknown" in kinds or (parts[0].keys() != parts[1].keys() and not is_open):
                raise _Invalid(
                    right, f"{self.quoted(left)} and {self.quoted(right).replace('This', 'this')} differ in type"
                )
            pairs += [pair for x in parts[0] if x in parts[1] and (pair := (parts[0][x], parts[1][x])) not in pairs]
        return types[isinstance(left, tree.Null)]


def _is_ordering(node: Node) -> bool:
    return isinstance(node, tree.Binary) and node.operator in ("<", "<=", ">", ">=")


def _parts(whole: _Type) -> Mapping[str, _Type]:
    if isinstance(whole, Type) and whole.kind == "function":
        return {str(position): each for position, each in enumerate((whole.result, *whole.parameters))}
    return {"*": whole.target} if whole.kind in ("pointer", "array") else whole.fields


def _named(kind: str) -> str:
    return _ARTICLES.get(kind, f"a {kind}")
