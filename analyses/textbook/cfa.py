"""Control-flow analysis: which functions may each call reach?

With k > 0 it is uniform k-CFA: each variable and expression has one set for each string of the last k calls. TIP has
no closures, so a function needs no context environment.
"""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import groupby
from typing import ClassVar

from analyses.api import Constraint, Feature, ForEach, Member, Moment, Node, Subset, SubsetAnalysis, tree
from analyses.api.pointers import RECORD_NOTE, AbstractCell, CellKind, function_cell, variable_cell

Context = tuple[tree.Call, ...]
Variable = tuple[AbstractCell, Context]
Constraints = Iterator[Constraint[Variable, str]]

_MOST_CANDIDATES = 20


class Cfa(SubsetAnalysis[Variable, str]):
    name = "cfa"
    title = "Control-flow analysis"
    notes: ClassVar = {
        Feature.POINTERS: "A load or a store concerns each cell that Andersen's analysis finds for its pointer.",
        Feature.RECORDS: RECORD_NOTE,
    }

    def setup(self) -> None:
        self.calls = {call: node for node in self.nodes for call in node.calls}
        self.call_names = {call: f"c{number}" for number, call in enumerate(self.calls, 1)}
        self.contexts: dict[str, dict[Context, None]] = {name: {} for name in self.functions}
        self._bodies = {name: list(nodes) for name, nodes in groupby(self.nodes, lambda node: node.function)}

    def start(self) -> None:
        for name, (entry, *_) in self._bodies.items():
            self.require(entry, [Member(name, (function_cell(name), ()))])  # f ∈ ⟦f⟧
        for name in self.roots() if self.options.k else self.functions:
            self.reach(name, ())

    def reach(self, function: str, context: Context) -> None:
        if context not in self.contexts[function]:
            self.contexts[function][context] = None
            for node in self._bodies[function]:
                self.require(node, self.constraints(node, context))

    def constraints(self, node: Node, context: Context = ()) -> Constraints:
        def of(expression: tree.Node) -> Variable:
            return self.variable(self.term(expression), context)

        written = tree.base_of(node.syntax.target) if isinstance(node.syntax, tree.Assign) else None
        for part in node.parts:
            match part:
                case tree.Assign(value=value) if isinstance(written, tree.Name) and written.name not in self.functions:
                    yield Subset(of(value), of(written))  # X = E
                case tree.Call(callee=callee):  # E(E₁, …, Eₙ)
                    yield ForEach(of(callee), partial(self.call, part, context), self._candidates(part))
                # The rest is beyond the book: pointers and records.
                case tree.Assign(value=value) if isinstance(written, tree.Deref):
                    yield from (Subset(of(value), (cell, ())) for cell in self.memory.pointees(written.pointer))
                case tree.Deref(pointer=pointer) if part is not written:
                    yield from (Subset((cell, ()), of(part)) for cell in self.memory.pointees(pointer))
                case tree.Alloc(value=value):
                    yield Subset(of(value), (self.memory.operations.sites[part], ()))
                case tree.Record(fields=fields):
                    yield from (Subset(of(value), of(part)) for _, value in fields)
                case tree.FieldAccess(record=record):
                    yield Subset(of(record), of(part))

    def call(self, call: tree.Call, context: Context, f: str) -> Constraints:
        """What follows from f ∈ ⟦E⟧."""
        callee, inner = self.functions[f].tree, (call, *context)[: self.options.k]
        if len(callee.parameters) == len(call.arguments):
            self.reach(f, inner)
            for argument, parameter in zip(call.arguments, callee.parameters, strict=True):
                yield Subset(self.variable(self.term(argument), context), self.variable(self.term(parameter), inner))
            yield Subset(self.variable(self.term(callee.result.value), inner), self.variable(self.term(call), context))

    def variable(self, cell: AbstractCell, context: Context) -> Variable:
        """Functions, and the cells that pointers lead to, are shared by all contexts."""
        if cell.kind is CellKind.VARIABLE:
            return cell, () if cell.name in self.functions[cell.function].resolved.address_taken else context
        return cell, context if cell.kind is CellKind.TEMPORARY else ()

    def _candidates(self, call: tree.Call) -> list[str] | None:
        """As in the book, an indirect call's constraint is written out for every function, if there are few."""
        if self.options.k or self.term(call.callee).kind is CellKind.FUNCTION:
            return None
        if len(self.functions) <= _MOST_CANDIDATES:
            return list(self.functions)
        self.note("With this many functions, a conditional constraint is listed only if it applies.")
        return None

    def functions_in(self, cell: AbstractCell) -> set[str]:
        """The functions that `cell` may hold, in any context."""
        contexts = self.contexts.get(cell.function) or [()]
        return {f for context in contexts for f in self.tokens(self.variable(cell, context))}

    def solution(self) -> Mapping[str, set[str]]:
        cells = [*map(function_cell, self.functions), *self.memory.operations.cells]
        return {str(cell): self.functions_in(cell) for cell in cells}

    def describes(self, node: Node, moment: Moment) -> bool:
        held = [(name, cell.name) for name, cell in moment.targets.items() if cell.kind is CellKind.FUNCTION]
        return all(f in self.functions_in(variable_cell(node.unit, name)) for name, f in held)

    def context_name(self, context: Context) -> str:
        return ", ".join(self.call_names[call] for call in context) or "ε"

    def show_variable(self, variable: Variable) -> str:
        cell, context = variable
        return f"⟦{self.name_of(cell)}⟧" + (f"({self.context_name(context)})" if context else "")
