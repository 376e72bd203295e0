"""Copy constant propagation as an IDE problem (Sagiv, Reps and Horwitz, 1996): it follows literals and copies."""

from collections.abc import Hashable, Iterator
from typing import Any, ClassVar

from analyses.api import RESULT, ZERO, Constants, Edge, Feature, IdeAnalysis, Kind, LinearFunctions, Node, tree

FUNCTIONS = LinearFunctions()
Form = tuple[Hashable, Any]
"""An expression's value as a fact and a function of that fact's value. A constant is a function of Λ."""
NOT_CONSTANT: Form = ZERO, FUNCTIONS.top


class CopyConstant(IdeAnalysis[Any, Any]):
    name = "copy-constant"
    title = "Copy constant propagation"
    lattice: Constants = Constants()
    edge_functions = FUNCTIONS
    notes: ClassVar = {
        Feature.POINTERS: "What is read through a pointer is ⊤. A store joins its value into each variable that "
        "Andersen's analysis says it may reach, and a call sets those that it may write to ⊤.",
        Feature.RECORDS: "A record and its fields are ⊤.",
    }

    def form(self, node: Node, expression: tree.Expr) -> Form:
        match expression:
            case tree.Number(value=number):
                return ZERO, FUNCTIONS.line(0, number)
            case tree.Name(name=name) if name in node.unit.resolved.variables:
                return name, FUNCTIONS.identity
            case tree.Call():
                return expression, FUNCTIONS.identity
        return NOT_CONSTANT

    def transfer(self, node: Node) -> Iterator[Edge[Any]]:
        if node.kind is Kind.CALL:
            written = sorted(self.memory.written_by_calls(node.unit, node.calls[-1:]))
            returned = [] if self.is_unknown(node) else sorted(self.memory.globals)
            written = [name for name in written if name not in returned]
            yield from (Edge(ZERO, name, FUNCTIONS.bottom) for name in returned)
            yield from (edge(fact, NOT_CONSTANT) for fact in [*written, *[node.syntax] * self.is_unknown(node)])
            return
        yield from (Edge(ZERO, call, FUNCTIONS.bottom) for call in node.calls)  # Their results are used up.
        match node.syntax:
            case tree.Assign(value=value) if node.assigned:
                yield edge(node.assigned, self.form(node, value))
            case tree.Assign(target=tree.Deref(), value=value):
                for name in sorted(self.memory.weakly_written(node)):
                    yield from (Edge(name, name, FUNCTIONS.identity), edge(name, self.form(node, value)))
            case tree.Return(value=value):
                yield edge(RESULT, self.form(node, value))
            case _:
                yield from (edge(x, NOT_CONSTANT) for x in sorted(node.declared or self.memory.weakly_written(node)))

    def enter(self, call: Node, callee: Node) -> Iterator[Edge[Any]]:
        for parameter, argument in zip(self.parameters(callee), call.calls[-1].arguments, strict=True):
            yield edge(parameter, self.form(call, argument))

    def leave(self, call: Node, callee: Node) -> Iterator[Edge[Any]]:
        yield Edge(RESULT, call.syntax, FUNCTIONS.identity)
        yield from (Edge(name, name, FUNCTIONS.identity) for name in sorted(self.memory.globals))

    def abstract(self, number: int) -> Any:
        return self.lattice.abstract(number)


def edge(target: Hashable, form: Form) -> Edge[Any]:
    return Edge(form[0], target, form[1])
