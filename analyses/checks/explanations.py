"""Why a fault may happen, as notes that follow the bad value from where it was made."""

from collections.abc import Hashable, Iterator

from analyses.checks.layout import Layout, quoted
from analyses.findings import Note
from analyses.lattices import bounds
from analyses.semantics.program import Resolved
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.values.cells import Event, Step, Trail
from analyses.values.contexts import Context
from analyses.values.numbers import ANY, Numbers
from analyses.values.results import Values

_LONGEST_CHAIN = 8
_MOST_SOURCES = 3


class Explainer:
    """Explains the faults of one version of a program."""

    def __init__(self, values: Values) -> None:
        self._codes = values.codes
        self._graph = values.graph
        self._layouts: dict[Resolved, Layout] = {}

    def layout(self, resolved: Resolved) -> Layout:
        if resolved not in self._layouts:
            self._layouts[resolved] = Layout(resolved)
        return self._layouts[resolved]

    def basis(self, context: Context) -> list[Hashable]:
        """All that an explanation in this context can draw on: the calls that lead to it, and what they call."""
        basis: list[Hashable] = [callee.summary for _, callee in context.callees]
        for caller, site, _ in self._graph.chain_to(context, _LONGEST_CHAIN):
            basis += caller.summary, site, *[callee.summary for _, callee in caller.callees]
        return [*basis, None]

    def variable(self, declared: Step) -> str:
        node = self._codes[declared.function].sites[declared.site]
        assert isinstance(node, tree.Name)
        return node.name

    def history(self, trail: Trail, context: Context, subject: str) -> Iterator[Note]:
        """Where `subject` was made, and the calls that carried it to `context`."""
        variable = ""
        for event, function, site in trail:
            lowered = self._codes[function]
            node = lowered.sites[site]
            variable = variable or quoted(lowered.resolved, node, "the variable")
            yield Note(
                node.span, _EVENTS[event].format(variable=variable, function=function, subject=subject), function
            )
            if event is Event.DIED:
                yield Note(lowered.resolved.tree.result.span, f"{variable} ends when `{function}` returns.", function)
        holder = trail[0].function if trail[0].event is Event.DECLARED else trail[-1].function
        yield from self.calls_to(context, holder, f"This call passes {subject} to `{{}}`.")

    def calls_to(
        self, context: Context, origin: str | None = None, message: str = "`{}` is called here."
    ) -> list[Note]:
        """A chain of calls from `origin`, or from `main`, to the context."""
        return [
            Note(caller.call_at(site).span, message.format(callee.code.name), caller.code.name)
            for caller, site, callee in reversed(self._graph.chain_to(context, _LONGEST_CHAIN, origin))
        ]

    def conditions_around(self, statement: Node, context: Context) -> list[Note]:
        """The tests that let a run get to `statement`, outermost first."""
        notes: list[Note] = []
        for parent, child in self.layout(context.code.resolved).ancestors(statement):
            if isinstance(parent, tree.If | tree.While) and len(notes) < _MOST_SOURCES:
                side = "false" if isinstance(parent, tree.If) and child is parent.otherwise else "true"
                message = f"It is reached when this condition is {side}{self._values_in(parent.condition, context)}."
                notes.append(Note(parent.condition.span, message, context.code.name))
        return notes[::-1]

    def operands_of(self, expr: Node, context: Context) -> Iterator[Note]:
        """Where the variables in `expr` got their values."""
        names = {node.name: node for node in tree.walk(expr) if isinstance(node, tree.Name)}
        for name in [name for name in names.values() if _numbers(name, context)][:_MOST_SOURCES]:
            yield from self._sources(name, context, 0, zero=False)

    def zero_in(self, expr: Node, context: Context, depth: int = _LONGEST_CHAIN - 1) -> Iterator[Note]:
        """Where the 0 that `expr` may be comes from."""
        if isinstance(expr, tree.Name):
            yield from self._sources(expr, context, depth, zero=True)
        elif isinstance(expr, tree.Call) and depth:
            for site, callee in context.callees:
                result = callee.code.resolved.tree.result
                numbers = _numbers(result.value, callee)
                if context.call_at(site) is expr and numbers and numbers.has_zero:
                    yield Note(result.span, f"`{callee.code.name}` returns {_amount(numbers)} here.", callee.code.name)
                    break
        elif isinstance(base := _base(expr), tree.Deref) and (pointer := context.summary.seen.values.get(base.pointer)):
            for cell, _ in sorted(pointer.targets)[:_MOST_SOURCES]:
                made = self._codes[cell.function].sites[cell.site]
                yield Note(made.span, "The divisor may be read from this cell.", cell.function)
                yield from self.calls_to(context, cell.function)
        elif isinstance(base, tree.Name):
            yield from self._sources(base, context, 0, zero=False)
        else:
            yield from self.operands_of(expr, context)

    def _sources(self, use: tree.Name, context: Context, depth: int, zero: bool) -> Iterator[Note]:
        """The assignments and arguments that `use` may read; with `zero`, those that may be 0, followed further."""
        function, resolved = context.code.name, context.code.resolved
        assignments, from_start = self.layout(resolved).assignments_reaching(use)
        sources: list[tuple[Node, Node | None]] = [(assignment.target, assignment.value) for assignment in assignments]
        if from_start and (declaration := resolved.variables.get(use.name)) in resolved.tree.parameters:
            sources.append((declaration, None))
        seen = context.summary.seen.values
        wanted = [
            (target, value)
            for target, value in sources
            if target in seen and (not zero or _may_be_zero(target, context))
        ]
        for target, value in sorted(wanted, key=lambda source: source[0].start)[-_MOST_SOURCES:]:
            amount = _amount(_numbers(target, context))
            if value is None:
                yield from self._argument(target, context, depth, amount)
                continue
            if depth and isinstance(value, tree.Name | tree.Call):
                yield from self.zero_in(value, context, depth - 1)
            how = (
                "is read from the input, so it may be any integer"
                if isinstance(value, tree.Input)
                else f"gets {amount} here"
            )
            yield Note(target.span._replace(end=value.end), f"`{use.name}` {how}.", function)

    def _argument(self, parameter: Node, context: Context, depth: int, amount: str) -> Iterator[Note]:
        function, resolved = context.code.name, context.code.resolved
        name = quoted(resolved, parameter, "this parameter")
        if context in self._graph.roots:
            why = "comes from the input" if function == "main" else "has no known caller"
            yield Note(parameter.span, f"{name} {why}, so it may be any integer.", function)
            return
        caller, site = self._graph.callers[context][0]
        call = caller.call_at(site)
        if isinstance(call, tree.Call) and len(call.arguments) == len(resolved.tree.parameters):
            argument = call.arguments[resolved.tree.parameters.index(parameter)]
            if depth and isinstance(argument, tree.Name | tree.Call):
                yield from self.zero_in(argument, caller, depth - 1)
            yield Note(call.span, f"This call passes {amount} as {name}.", caller.code.name)

    def _values_in(self, condition: Node, context: Context) -> str:
        names = {node.name: _numbers(node, context) for node in tree.walk(condition) if isinstance(node, tree.Name)}
        known = [
            f"`{name}` is {_amount(numbers).removeprefix('a value ')}"
            for name, numbers in names.items()
            if numbers and numbers.bounds != ANY.bounds
        ]
        return f"; here {' and '.join(known[:_MOST_SOURCES])}" if known else ""


_EVENTS = {
    Event.NULL_WRITTEN: "The `null` comes from here.",
    Event.DECLARED: "{variable} is declared here, with no value.",
    Event.SKIPPED_WHEN_TRUE: "When this condition is true, the branch that assigns {variable} is skipped.",
    Event.SKIPPED_WHEN_FALSE: "When this condition is false, the branch that assigns {variable} is skipped.",
    Event.SKIPPED_BY_LOOP: "When this condition is false from the start, the loop that assigns {variable} is skipped.",
    Event.DIED: "The pointer leads to {variable}, a variable of `{function}`.",
    Event.CAME_BACK: "This call hands back {subject}.",
}


def _base(expr: Node) -> Node:
    return tree.base_of(expr) if isinstance(expr, tree.FieldAccess) else expr


def _numbers(node: Node, context: Context) -> Numbers | None:
    value = context.summary.seen.values.get(node)
    return value.numbers if value else None


def _may_be_zero(node: Node, context: Context) -> bool:
    numbers = _numbers(node, context)
    return numbers is not None and numbers.has_zero


def _amount(numbers: Numbers | None) -> str:
    if numbers is None:
        return "its value"
    if numbers.constant is not None:
        return str(numbers.constant)
    return "an unbounded value" if numbers.bounds == ANY.bounds else f"a value in {bounds.show(numbers.bounds)}"
