"""Closure analysis: to which abstractions may a variable or a term evaluate?

With k = 0 this is 0-CFA, and every term has its constraints. With k > 0 it is uniform k-CFA: a set belongs to a string
of the last k applications, a closure remembers in which of those its free variables were bound, and a body has
constraints only once it is applied.

m-CFA has flat closures: an application copies the free variables into its own context, so a closure needs only one.
With signs, the sets also hold data, and a branch has constraints only once its condition may select it.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from analyses.framework.options import Refusal
from analyses.framework.results import Table, show_set
from analyses.framework.subsets import SubsetSystem
from analyses.framework.task import Task
from analyses.semantics.cfg import one_line
from analyses.solvers.cubic import Constraint, ForEach, Member, Subset
from analyses.text import clipped
from analyses.textbook.closure import data
from analyses.textbook.closure.terms import LambdaParser, LambdaTerm

Context = tuple[int, ...]
"""The labels of the latest applications, the latest first."""
Environment = dict[str, Context]
"""The context in which each variable was bound."""
Variable = tuple[str | int, Context]
"""Of a variable or a label."""

_MOST_CANDIDATES = 20
_LONGEST_TERM = 60


class Closure(NamedTuple):
    abstraction: LambdaTerm
    environment: tuple[tuple[str, Context], ...]


Token = Closure | data.Datum


class ClosureAnalysis:
    def __init__(self, task: Task, terms: list[LambdaTerm]) -> None:
        self.task, self.k = task, task.options.k or task.options.m
        self.is_flat, self.has_data = task.options.m > 0, task.options.signs
        if task.options.k and task.options.m:
            raise Refusal("--k and --m are two kinds of context; choose one")
        self.system = SubsetSystem[Variable, Token](task, show_variable, self.show_closure)
        self._reached: set[object] = set()
        self._free: dict[LambdaTerm, frozenset[str]] = {}
        for term in terms:
            inside = frozenset[str]().union(*[self._free[part] for part in term.parts])
            self._free[term] = (
                frozenset({term.name} - {""}) if term.kind == "variable" else inside - {term.name, term.itself}
            )
            task.budget.spend(5 + len(inside) // 4)
        closures = [self.closure(term, {}) for term in terms if term.kind == "abstraction"]
        self._candidates = closures if not self.k and len(closures) <= _MOST_CANDIDATES else None

    def closure(self, term: LambdaTerm, bound: Environment) -> Closure:
        return Closure(term, tuple((x, bound.get(x, ())) for x in sorted(self._free[term])) if self.k else ())

    def reach(self, term: LambdaTerm, context: Context, bound: Environment) -> None:
        """Requires the constraints of `term` and of its parts."""
        key = term, context, self.closure(term, bound)
        if key in self._reached or self.system.solved:
            return
        self._reached.add(key)
        self.task.budget.spend(5 + len(bound) + len(context))
        inner = bound | {term.name: context} if term.kind in ("let", "letrec") else bound
        parts = term.parts[:1] if term.kind == "if" and self.has_data else term.parts
        for part in () if term.kind == "abstraction" and self.k else parts:
            self.reach(part, context, inner)
        self.system.require(term.span, self.constraints(term, context, bound))

    def constraints(
        self, term: LambdaTerm, context: Context, bound: Environment
    ) -> Iterator[Constraint[Variable, Token]]:
        whole: Variable = term.label, context
        parts: list[Variable] = [(part.label, context) for part in term.parts]
        match term.kind:
            case "variable" if term.name:
                yield Subset((term.name, bound.get(term.name, ())), whole)
            case "abstraction":
                yield Member(self.closure(term, bound), whole)
                if term.itself and not self.k:
                    yield Member(self.closure(term, bound), (term.itself, ()))
            case "application":
                yield ForEach(parts[0], partial(self.apply, term, context), self._candidates)
            case "constant" if self.has_data:
                yield Member(data.of_constant(term.symbol), whole)
            case "variable" if self.has_data:  # A free one.
                yield from (Member[Variable, Token](datum, whole) for datum in data.DATA)
            case "operator" if self.has_data:
                yield ForEach(parts[0], lambda left: [ForEach(parts[1], partial(self.operate, term, whole, left))])
            case "if" if self.has_data:
                yield ForEach(parts[0], partial(self.branch, term, context, bound))
            case "if":
                yield from (Subset(branch, whole) for branch in parts[1:])
            case "let" | "letrec":
                yield Subset(parts[0], (term.name, context))
                yield Subset(parts[1], whole)

    def operate(
        self, term: LambdaTerm, whole: Variable, left: Token, right: Token
    ) -> list[Constraint[Variable, Token]]:
        results = data.apply(term.symbol, left, right) if isinstance(left, str) and isinstance(right, str) else []
        return [Member(datum, whole) for datum in results]

    def branch(
        self, term: LambdaTerm, context: Context, bound: Environment, test: Token
    ) -> Iterator[Constraint[Variable, Token]]:
        if isinstance(test, str):
            taken = term.parts[1 if data.is_true(test) else 2]
            self.reach(taken, context, bound)
            yield Subset((taken.label, context), (term.label, context))

    def apply(self, call: LambdaTerm, context: Context, closure: Token) -> Iterator[Constraint[Variable, Token]]:
        """What follows from λX.E ∈ ⟦E₁⟧ at E₁ E₂."""
        if isinstance(closure, str):
            return
        function, inner = closure.abstraction, (call.label, *context)[: self.k]
        (body,) = function.parts
        bound = {x: inner if self.is_flat else outer for x, outer in closure.environment}
        self.reach(body, inner, bound | {function.name: inner, function.itself: inner})
        for x, outer in closure.environment:
            if outer != bound[x]:
                yield Subset((x, outer), (x, bound[x]))
        yield Subset((call.parts[1].label, context), (function.name, inner))
        yield Subset((body.label, inner), (call.label, context))
        if function.itself and self.k:
            yield Member(closure, (function.itself, inner))

    def show_closure(self, closure: Token) -> str:
        if isinstance(closure, str):
            return closure
        bindings = ", ".join(f"{x} ↦ {show_context(context)}" for x, context in closure.environment)
        return f"λ{closure.abstraction.name}" + (f"[{bindings}]" if bindings else "")


def show_context(context: Context) -> str:
    return "·".join(map(str, context)) or "ε"


def show_variable(variable: Variable) -> str:
    return f"⟦{variable[0]}⟧" + (f"({show_context(variable[1])})" if variable[1] else "")


def run(task: Task) -> None:
    """Raises `TermError`."""
    parsed, result = LambdaParser(task.subject.text), task.result
    analysis = ClosureAnalysis(task, parsed.terms)
    system = analysis.system
    with system.trace.solving():
        analysis.reach(parsed.terms[-1], (), {})
        system.solve()
    system.report()
    found: dict[str, set[str]] = {str(key): set() for key in (*parsed.bound, *(term.label for term in parsed.terms))}
    for variable in system.variables:
        found[str(variable[0])].update(t if isinstance(t, str) else f"λ{t.abstraction.name}" for t in system[variable])
    result.solution = {key: sorted(closures) for key, closures in found.items()}
    sources = [task.subject.text[term.span.start : term.span.end][: 4 * _LONGEST_TERM] for term in parsed.terms]
    labels = {str(label): clipped(one_line(source), _LONGEST_TERM) for label, source in enumerate(sources, 1)}
    result.tables.append(Table("labels", "Labels", ("label", "term"), list(labels.items())))
    result.data["labels"] = labels
    if analysis.k and not task.exhausted:
        sets = [(x, sorted(map(analysis.show_closure, system[x]))) for x in system.variables if system[x]]
        sets.sort(key=lambda pair: (isinstance(pair[0][0], int), pair[0]))
        listed = [{"variable": str(x), "context": show_context(c), "functions": each} for (x, c), each in sets]
        result.add_listing(
            "contexts",
            "Sets by context, if not empty",
            [f"{show_variable(x)} = {show_set(each)}" for x, each in sets],
            listed,
        )
    task.note("λx is the abstraction that binds x, and ⟦3⟧ is the set of the term with label 3.")
    if parsed.free:
        meaning = "any data" if analysis.has_data else "no closure"
        task.note(f"These variables are free, and stand for {meaning}: {', '.join(parsed.free)}.")
