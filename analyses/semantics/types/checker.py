"""The types of a program, kept up to date across edits."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import count, filterfalse, islice
from operator import attrgetter, itemgetter

from analyses.findings import Finding
from analyses.limits import MAX_TYPE_CHARACTERS
from analyses.semantics.program import Program, Resolved, Unit
from analyses.semantics.types.inference import scalar_of
from analyses.semantics.types.linking import TypeSolution, link
from analyses.semantics.types.messages import finding_of
from analyses.semantics.types.summary import BodyTerms, Interface, Summary, crashed, summarize
from analyses.semantics.types.terms import RECORD, Use
from analyses.semantics.types.view import ELLIPSIS, Type
from analyses.solvers.reachability import reachable
from analyses.solvers.unification import Term, find
from analyses.syntax.tree import Expr, Name
from analyses.watch import Watch

_TYPES_MEASURED = 50
"""How many of a function's types are printed just to see whether they fit."""


class _Linked:
    """The summaries of one version, joined to the solution of their interfaces."""

    def __init__(self, functions: Sequence[Resolved], summaries: Sequence[Summary], solution: TypeSolution) -> None:
        self.summaries, self.solution = summaries, solution
        self.index = dict(zip(functions, count()))

    def body(self, index: int) -> tuple[BodyTerms, Callable[[Term], Term]]:
        """A function's terms, and how to read their solutions."""
        if index in self.solution.rechecked:
            return self.solution.rechecked[index].body, find
        slots, solved = self.summaries[index].slots, self.solution.slots[index]

        def solution_of(term: Term) -> Term:
            root = find(term)
            return find(solved[slots[root]]) if root in slots else root

        return self.summaries[index].body, solution_of

    def use(self, origin: object) -> Use | None:
        if isinstance(origin, tuple) and not isinstance(origin, Use):
            index, slot = origin
            origin = self.summaries[index].terms[slot].origin
        return origin if isinstance(origin, Use) else None

    def too_long(self, index: int) -> Name | None:
        """The first name that a function declares whose type cannot be shown in full."""
        body, solution_of = self.body(index)
        types = ((name, Type(term, solution_of)) for name, term in body.compound)
        suspects = ((name, shown) for name, shown in types if shown.may_be_too_long())
        return next((name for name, shown in islice(suspects, _TYPES_MEASURED) if str(shown).endswith(ELLIPSIS)), None)


class Types:
    """The types of one version of a program. It never changes, so any thread may read it."""

    def __init__(self, linked: _Linked, findings: Mapping[Resolved, tuple[Finding, ...]], is_sip: bool) -> None:
        self.is_sip = is_sip
        """Whether these are SIP's types. In TIP's, `bool` is `int`."""
        self._linked, self._findings = linked, findings
        self._index = linked.index
        self.faulty = findings.keys()
        self.solution: object = linked.solution
        """While this stays the same object, so do the types in every function that was not edited."""
        self.error_count = linked.solution.error_count
        self.fully_checked = linked.solution.over_limit is None and not any(
            finding.code == "internal-error" for found in findings.values() for finding in found
        )
        """False if a limit or a crash may have hidden a type error."""

    def has(self, unit: Unit) -> bool:
        return unit.resolved in self._index

    def findings(self, unit: Unit) -> tuple[Finding, ...]:
        return self._findings.get(unit.resolved, ())

    def ill_typed(self, unit: Unit) -> frozenset[Expr]:
        """The bad operands, arguments and right-hand sides, and the bad dereferences, calls and field accesses."""
        rechecked = self._linked.solution.rechecked.get(self._index[unit.resolved])
        return rechecked.ill_typed if rechecked else frozenset()

    def of_function(self, unit: Unit) -> Type:
        body, solution_of = self._linked.body(self._index[unit.resolved])
        return Type(body.type, solution_of)

    def of_variable(self, unit: Unit, name: str) -> Type:
        body, solution_of = self._linked.body(self._index[unit.resolved])
        return Type(body.variables.get(name) or Term(), solution_of)

    def of_expression(self, unit: Unit, expr: Expr) -> Type:
        """Also takes a declared name. A use of a `poly` function has the type of that use."""
        if expr is unit.tree.name:
            return self.of_function(unit)
        if isinstance(expr, Name) and expr.name in unit.resolved.variables:
            return self.of_variable(unit, expr.name)
        if scalar := scalar_of(expr, self.is_sip):
            return Type(Term(scalar))
        body, solution_of = self._linked.body(self._index[unit.resolved])
        return Type(body.expressions.get(expr) or Term(), solution_of)

    def records_sharing(self, record: Type, field: str) -> frozenset[Type]:
        """`record`, and the record types that have the same `field` through a `poly` function or a type error."""
        neighbours: defaultdict[Type, list[Type]] = defaultdict(list)
        for one, other in _corresponding(self._linked.solution.same_fields):
            if one.constructor == RECORD and field in one.arguments and field in other.arguments:
                neighbours[Type(one)].append(Type(other))
                neighbours[Type(other)].append(Type(one))
        return frozenset(reachable([record], neighbours.__getitem__))


def _corresponding(pairs: Sequence[tuple[Term, Term]]) -> set[tuple[Term, Term]]:
    """The parts that stand at the same place in both types of a pair, as far as the two are built alike."""
    found: set[tuple[Term, Term]] = set()
    pending = [*pairs]
    while pending:
        one, other = map(find, pending.pop())
        if one is not other and one.constructor == other.constructor and (one, other) not in found:
            found.add((one, other))
            pending += [
                (part, other.arguments[label]) for label, part in one.arguments.items() if label in other.arguments
            ]
    return found


class TypeChecker:
    """Checks the versions of one document. Whatever it hands out is never changed again."""

    def __init__(self, is_sip: bool = False) -> None:
        self._is_sip = is_sip
        self._summaries: dict[Resolved, Summary] = {}
        self._interfaces: list[Interface] = []
        self._solution = TypeSolution()
        self._unmeasured: set[Resolved] = set()
        """The functions in which a type may be too long to show."""

    def check(self, program: Program, watch: Watch) -> Types:
        """An edit leaves nearly all functions as they are, so no loop in Python goes through them."""
        functions = list(map(itemgetter(1), program.units))
        for resolved in filterfalse(self._summaries.__contains__, functions):
            self._summarize(resolved, watch)
        summaries = list(map(self._summaries.__getitem__, functions))
        self._summaries = dict(zip(functions, summaries, strict=True))
        interfaces = list(map(attrgetter("interface"), summaries))
        if interfaces != self._interfaces or any(functions[i] is not old for i, old in self._solution.consulted):
            watch.redo("linking")
            self._solution, self._unmeasured = link(summaries, self._is_sip, watch), set(functions)
        self._interfaces = interfaces
        linked = _Linked(functions, summaries, self._solution)
        findings = _errors(linked, program)
        if limit := self._limit(linked, watch):
            function, finding = limit
            findings[function] = (*findings.get(function, ()), finding)
        return Types(linked, findings, self._is_sip)

    def _summarize(self, resolved: Resolved, watch: Watch) -> None:
        """The summary is kept even if this check is cancelled."""
        watch.redo("types")
        try:
            self._summaries[resolved] = summarize(resolved, self._is_sip, watch)
        except Exception as error:
            self._summaries[resolved] = crashed(resolved, error)
        self._unmeasured.add(resolved)

    def _limit(self, linked: _Linked, watch: Watch) -> tuple[Resolved, Finding] | None:
        """At most one for the file, as one huge type makes many others huge."""
        self._unmeasured = {function for function in self._unmeasured if function in linked.index}
        if linked.solution.over_limit is not None:
            function = linked.summaries[linked.solution.over_limit].resolved
            message = f"The types of `poly` functions grow too large here, so uses of `{function.name}` go unchecked."
            return function, Finding("analysis-limit", function.tree.name.span, message)
        for function in sorted(self._unmeasured, key=linked.index.__getitem__):
            watch.check()
            if name := linked.too_long(linked.index[function]):
                message = (
                    f"The type of `{name.name}` is longer than {MAX_TYPE_CHARACTERS:,} characters, "
                    "so only its start is shown. It is still checked in full."
                )
                return function, Finding("analysis-limit", name.span, message)
            self._unmeasured.remove(function)
        return None


def _errors(linked: _Linked, program: Program) -> dict[Resolved, tuple[Finding, ...]]:
    findings = {s.resolved: _crash(s.resolved, s.crash) for s in filter(attrgetter("crash"), linked.summaries)}
    for function, _, complaints, _, crash in linked.solution.rechecked.values():

        def trace(origin: object, function: Resolved = function) -> Use | None:
            use = linked.use(origin)
            # A note names its function, which cannot be done for a second definition.
            named = use is not None and use.function in (function, program.functions[use.function.name].resolved)
            return use if named else None

        errors = tuple(finding_of(complaint, function, trace) for complaint in complaints)
        findings[function] = _crash(function, crash) if crash else errors
    return findings


def _crash(function: Resolved, error: str | None) -> tuple[Finding, ...]:
    message = f"Type inference crashed in `{function.name}` with {error}. This is a bug in tip-lsp."
    return (Finding("internal-error", function.tree.name.span, message),)
