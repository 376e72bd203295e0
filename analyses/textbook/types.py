"""Type constraints, and their solution by unification. `rules` has the book's table, a case for each row."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from analyses.api import Equal, Kind, Node, Term, Unequal, UnificationAnalysis, tree
from analyses.api.pointers import function_cell, variable_cell
from analyses.semantics.types.terms import FUNCTION, INT, POINTER, RECORD, RESULT, TARGET
from analyses.semantics.types.view import Type, show_in_turn

ABSENT = "◇"
"""The type of a field that a record does not have."""
LACKING = ", so a record lacks a field"
_OTHER_FIELDS = {
    "absent": "◇ for those that are absent. A solution leaves them out.",
    "free": "a fresh variable for each that it lacks. So reading an absent field is no type error.",
}


class TypeAnalysis(UnificationAnalysis):
    name = "types"
    title = "Type constraints"

    def setup(self) -> None:
        self.checks_fields = self.options.records == "absent"
        parts = [part for unit in self.functions.values() for part in tree.walk(unit.tree)]
        self.fields = sorted({part.name for part in parts if isinstance(part, tree.FieldName)})
        if self.fields:
            self.note(f"A record type has all the program's fields, with {_OTHER_FIELDS[self.options.records]}")
        self.read_fields: list[Unequal] = []
        self.schemes: dict[str, list[str]] = {}
        """The `poly` functions that are solved, each with the other functions whose types its own may share."""

    def constraints(self, node: Node) -> Iterator[Equal | Unequal]:
        store = node.syntax.target if isinstance(node.syntax, tree.Assign) else None
        for part in self.parts_of(node):
            if not (part is store and isinstance(part, tree.Deref)):
                at = part.name if isinstance(part, tree.Function) else part
                yield from (Equal(*chain, at=at) for chain in self.rules(node, part))
            if isinstance(part, tree.FieldAccess) and self.checks_fields:
                reason = f"the field `{part.field.name}` is absent"
                self.read_fields.append(Unequal(self.term(part), self.compound(ABSENT), reason, part))
                yield self.read_fields[-1]
        if node.kind is Kind.CONDITION:  # if (E), while (E)
            yield Equal(self.term(node.syntax), self.compound(INT))

    def parts_of(self, node: Node) -> list[tree.Node]:
        """The `return` that was added to a fragment has no node of its own."""
        result = node.unit.tree.result
        if node.kind is Kind.EXIT and not any(each.syntax is result for each in node.predecessors):
            return [result.value]
        return [node.syntax] if node.kind is Kind.ENTRY else node.parts

    def rules(self, node: Node, part: tree.Node) -> Iterator[Sequence[Term]]:
        """The constraints of `part`, each as a chain of terms that must be equal."""
        t, integer = self.term, self.compound(INT)
        match part:
            case tree.Name(name=name) if self.is_scheme(part):
                yield t(part), self.instantiate(name, node, part)
            case tree.Number() | tree.Input():
                yield t(part), integer
            case tree.Binary(operator="==" | "!=", left=left, right=right):
                yield t(left), t(right)
                yield t(part), integer
            case tree.Binary(left=left, right=right):
                yield t(left), t(right), t(part), integer
            case tree.Unary(operand=operand):
                yield t(operand), t(part), integer
            case tree.Assign(target=tree.Deref(pointer=x), value=e):
                yield t(x), self.pointer(t(e))
            case tree.Assign(target=x, value=e):
                yield t(x), t(e)
            case tree.Output(value=e) | tree.Error(value=e) | tree.Assert(condition=e):
                yield t(e), integer
            case tree.Function(parameters=parameters, result=tree.Return(value=e)):
                yield t(function_cell(node.function)), self.function([t(x) for x in parameters], t(e))
                if node.function == "main":
                    yield *map(t, parameters), t(e), integer
            case tree.Call(callee=callee, arguments=arguments):
                yield t(callee), self.function([t(e) for e in arguments], t(part))
            case tree.Alloc(value=e) | tree.AddressOf(target=e):
                yield t(part), self.pointer(t(e))
            case tree.Null():
                yield t(part), self.pointer(self.fresh())
            case tree.Deref(pointer=e):
                yield t(e), self.pointer(t(part))
            case tree.Record(fields=fields):
                other = (lambda: self.compound(ABSENT)) if self.checks_fields else self.fresh
                yield t(part), self.record({name.name: t(e) for name, e in fields}, other)
            case tree.FieldAccess(record=e, field=field):
                yield t(e), self.record({field.name: t(part)}, self.fresh)

    def pointer(self, target: Term) -> Term:
        return self.compound(POINTER, {TARGET: target})

    def function(self, parameters: Sequence[Term], result: Term) -> Term:
        return self.compound(FUNCTION, {**dict(enumerate(parameters)), RESULT: result})

    def record(self, known: Mapping[str, Term], other: Callable[[], Term]) -> Term:
        """Every record type has all the fields of the program."""
        return self.compound(RECORD, {name: known.get(name) or other() for name in self.fields})

    # Let-polymorphism

    def start(self) -> None:
        """In source order, but a `poly` function comes before its uses, with the other functions that it leads to."""
        bodies = {name: list(nodes) for name, nodes in groupby(self.nodes, lambda node: node.function)}
        below = self.polymorphic()
        for poly in [*sorted(below, key=lambda name: len(below[name])), None]:
            first = [name for name in bodies if name not in below and (poly is None or name in below[poly])]
            for node in [node for name in [*first, *filter(None, [poly])] for node in bodies.pop(name)]:
                self.require(node, self.constraints(node))
            if poly:
                self.schemes[poly] = sorted(below[poly] - below.keys())

    def polymorphic(self) -> dict[str, set[str]]:
        """Each `poly` function that is not recursive, with the functions that it leads to."""
        below = {}
        for name in (name for name, unit in self.functions.items() if unit.tree.poly):
            named = self.named_from(name)
            if name in named:
                self.note(f"`{name}` is recursive, so it has one type in all its calls, even with `poly`.")
            else:
                self.note(
                    "A `poly` function is solved first. Each use of it gets a copy of its type, with fresh variables."
                )
                below[name] = named
        return below

    def is_scheme(self, use: tree.Node) -> bool:
        return isinstance(use, tree.Name) and use.name in self.schemes and self.cell(use) == function_cell(use.name)

    def term(self, thing: Hashable) -> Term:
        """Each use of a `poly` function, or of an undefined name, has a variable of its own."""
        if isinstance(thing, tree.Name) and self.cell(thing) == function_cell(thing.name):
            if thing.name in self.schemes:
                return super().term(f"{thing.name}@{self.position(thing)}")
            if thing.name not in self.functions:
                return self.terms.setdefault(thing, Term(origin=f"⟦{thing.name}⟧"))
        return super().term(thing)

    def instantiate(self, name: str, node: Node, use: tree.Node) -> Term:
        """A copy of a `poly` function's type, with fresh variables for those that are its own."""
        scheme = self.solved(self.term(function_cell(name)))
        copies = self.copied(scheme, [self.term(function_cell(other)) for other in self.schemes[name]])
        needed = {
            (copy, each.reason): each._replace(term=copy, at=use)
            for each in self.read_fields
            if (copy := copies.get(self.solved(each.term)))
        }
        self.read_fields += needed.values()
        self.require(node, needed.values())
        return copies.get(scheme, scheme)

    # Words

    def write(self, constructor: str, arguments: Mapping[Any, str]) -> str:
        if constructor == RECORD:
            return f"{{{', '.join(f'{name}: {text}' for name, text in arguments.items())}}}"
        if constructor == FUNCTION:
            return f"({', '.join(text for label, text in arguments.items() if label != RESULT)}) -> {arguments[RESULT]}"
        return f"&{arguments[TARGET]}" if constructor == POINTER else constructor

    def show(self, terms: Sequence[Term]) -> Iterator[str]:
        """As the editor writes types: without the fields that are absent."""
        copies = {term: Term(None if term.constructor == ABSENT else term.constructor) for term in self.parts(terms)}
        for term, copy in copies.items():
            parts = {label: self.solved(part) for label, part in term.arguments.items()}
            is_record = term.constructor == RECORD
            copy.arguments = {key: copies[p] for key, p in parts.items() if not (is_record and p.constructor == ABSENT)}
        roots = [self.solved(term) for term in terms]
        texts = show_in_turn([Type(copies[root]) for root in roots])
        return (ABSENT if root.constructor == ABSENT else text for root, text in zip(roots, texts, strict=True))

    def explain(self, constraint: Equal, left: Term, right: Term) -> str:
        lacks = ABSENT in (self.solved(left).constructor, self.solved(right).constructor)
        if lacks and isinstance(constraint.at, tree.FieldAccess):
            return f"the field `{constraint.at.field.name}` is absent"
        return super().explain(constraint, left, right) + LACKING * lacks

    def solution(self) -> Mapping[str, str]:
        cells = [
            cell
            for name, unit in self.functions.items()
            for cell in (function_cell(name), *(variable_cell(unit, x) for x in unit.resolved.variables))
        ]
        return dict(zip(map(str, cells), self.texts([*map(self.term, cells)]), strict=True))
