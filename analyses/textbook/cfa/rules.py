"""Control-flow analysis: which functions may each call reach? (book, section 8.3)

    function f:    f ∈ ⟦f⟧
    X = E:         ⟦E⟧ ⊆ ⟦X⟧
    E(E₁, …, Eₙ):  f ∈ ⟦E⟧ ⇒ ⟦Eᵢ⟧ ⊆ ⟦f's parameter i⟧ ∧ ⟦f's result⟧ ⊆ ⟦E(E₁, …, Eₙ)⟧

With k > 0 it is uniform k-CFA: each variable and expression has one set for each string of the last k calls. TIP has
no closures, so a function needs no context environment.
"""

from collections.abc import Callable, Iterator
from functools import partial

from analyses.semantics.program import Unit
from analyses.solvers.cubic import Cubic
from analyses.syntax import tree
from analyses.syntax.tree import Call, Expr, Node
from analyses.textbook.framework.narration import cubic_listener
from analyses.textbook.framework.operations import Cell, CellKind, brief, function_cell, variable_cell
from analyses.textbook.framework.task import Task

Term = Cell | tuple[str, Expr]
"""The v of a constraint variable ⟦v⟧: a name or a cell, or another expression with its function."""
Context = tuple[Call, ...]


class Cfa:
    def __init__(self, task: Task) -> None:
        self.task, self.functions = task, task.program.functions
        nodes = [(unit, node) for unit in task.units for node in tree.walk(unit.tree)]
        calls = [(unit, node) for unit, node in nodes if isinstance(node, Call)]
        self.calls = sorted(calls, key=lambda site: site[0].start + site[1].end)
        self.call_names = {call: f"c{number}" for number, (_, call) in enumerate(self.calls, 1)}
        token: Callable[[str], str] = str
        self.solving, listener = cubic_listener(task, self.variable_name, token)
        self.solver = Cubic[tuple[Term, Context], str](task.budget, listener)
        self.contexts: dict[str, dict[Context, None]] = {name: {} for name in self.functions}
        self.targets: dict[Call, set[str]] = {}
        self._stored_through = {tree.base_of(node.target) for _, node in nodes if isinstance(node, tree.Assign)}
        for name in self.functions:
            self.solver.member(name, (function_cell(name), ()))  # f ∈ ⟦f⟧
        for unit in task.roots() if task.options.k else task.units:
            self.constrain(unit, ())
        self.solver.solve()

    def term(self, unit: Unit, expression: Expr) -> Term:
        if not isinstance(expression, tree.Name):
            return unit.name, expression
        name = expression.name
        return variable_cell(unit, name) if name in unit.resolved.variables else function_cell(name)

    def variable(self, term: Term, context: Context) -> tuple[Term, Context]:
        """Functions, and the cells that pointers lead to, are shared by all contexts."""
        if isinstance(term, Cell):
            unit = self.functions[term.function] if term.kind is CellKind.VARIABLE else None
            return term, context if unit and term.name not in unit.resolved.address_taken else ()
        return term, context

    def subsets(self, unit: Unit, node: Node) -> Iterator[tuple[Term, Term]]:
        """The constraints ⟦x⟧ ⊆ ⟦y⟧ of `node`. Only the first is the book's; the rest cover records and pointers."""
        term, memory = partial(self.term, unit), self.task.memory
        match node:
            case tree.Assign(target=target, value=value):
                base = tree.base_of(target)
                places = memory.pointees(base.pointer) if isinstance(base, tree.Deref) else []
                if isinstance(base, tree.Name) and base.name in unit.resolved.variables:
                    yield term(value), term(base)
                yield from ((term(value), cell) for cell in places)
            case tree.Deref(pointer=pointer) if node not in self._stored_through:
                yield from ((cell, term(node)) for cell in memory.pointees(pointer))
            case tree.Alloc(value=value):
                yield term(value), memory.operations.sites[node]
            case tree.Record(fields=fields):
                yield from ((term(value), term(node)) for _, value in fields)
            case tree.FieldAccess(record=record):
                yield term(record), term(node)

    def call_subsets(self, unit: Unit, call: Call, callee: Unit) -> list[tuple[Term, Term]]:
        """What follows from f ∈ ⟦E⟧ at a call E(E₁, …, Eₙ): the arguments first, and the result last."""
        pairs = zip(call.arguments, callee.tree.parameters, strict=True)
        passed = [(self.term(unit, argument), self.term(callee, parameter)) for argument, parameter in pairs]
        return [*passed, (self.term(callee, callee.tree.result.value), self.term(unit, call))]

    def constrain(self, unit: Unit, context: Context) -> None:
        if context in self.contexts[unit.name]:
            return
        self.contexts[unit.name][context] = None
        for node in tree.walk(unit.tree):
            self.task.budget.spend(4 + len(context) // 4)
            for x, y in self.subsets(unit, node):
                self.solver.subset(self.variable(x, context), self.variable(y, context))
            if isinstance(node, Call):
                callee = self.variable(self.term(unit, node.callee), context)
                self.solver.for_each(callee, partial(self.call, unit, node, context))

    def call(self, unit: Unit, call: Call, context: Context, name: str) -> None:
        callee, inner = self.functions[name], (call, *context)[: self.task.options.k]
        if len(callee.tree.parameters) == len(call.arguments):
            self.targets.setdefault(call, set()).add(name)
            self.constrain(callee, inner)
            *passed, (result, value) = self.call_subsets(unit, call, callee)
            for argument, parameter in passed:
                self.solver.subset(self.variable(argument, context), self.variable(parameter, inner))
            self.solver.subset(self.variable(result, inner), self.variable(value, context))

    def values(self, cell: Cell, context: Context) -> list[str]:
        return sorted(self.solver[self.variable(cell, context)])

    def name(self, term: Term) -> str:
        self.task.budget.spend(4)
        return f"⟦{self.task.label(term) if isinstance(term, Cell) else brief(self.functions[term[0]], term[1])}⟧"

    def context_name(self, context: Context) -> str:
        self.task.budget.spend(len(context))
        return ", ".join(self.call_names[call] for call in context) or "ε"

    def variable_name(self, variable: tuple[Term, Context]) -> str:
        term, context = variable
        return f"{self.name(term)}({self.context_name(context)})" if context else self.name(term)
