"""Solves the functions of a program together, callees first, so that a wrong argument is blamed on the call.

A function whose interface fits is done in one unification. One that does not fit is *rechecked*: its constraints are
solved again, in order, now against the types of its callees. That finds the first use that cannot hold.

Where two callers disagree, that order may meet the later one first. Linking is then repeated with the two the other way
round, so that the error is on the later call.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from analyses.semantics.program import Resolved
from analyses.semantics.types.inference import Conflict, Inference
from analyses.semantics.types.messages import Complaint, complain
from analyses.semantics.types.summary import BodyTerms, Summary, body_of, crashed
from analyses.semantics.types.template import Template, capture, instantiate
from analyses.semantics.types.terms import Use
from analyses.solvers.reachability import components, reachable
from analyses.solvers.unification import Term, find, unify, unify_all
from analyses.syntax.tree import Call, Expr, Name
from analyses.watch import Watch

MAX_POLY_TYPE_PARTS = 500
"""In the type of one `poly` function."""
MAX_POLY_COPIED_PARTS = 300_000
"""In all uses of `poly` functions together."""


class Rechecked(NamedTuple):
    resolved: Resolved
    body: BodyTerms
    complaints: Sequence[Complaint]
    ill_typed: frozenset[Expr]
    crash: str | None = None


@dataclass(slots=True, eq=False)
class TypeSolution:
    """Functions go by their place in the file. Nothing here changes once `link` has returned.

    It stands for as long as all interfaces and the rechecked functions do. That is why a term that comes from an
    interface has for its origin a function and a slot, not a place in the text.
    """

    slots: dict[int, Sequence[Term]] = field(default_factory=dict)
    """The term in each slot of a function's interface."""
    rechecked: dict[int, Rechecked] = field(default_factory=dict)
    same_fields: list[tuple[Term, Term]] = field(default_factory=list)
    """Types that are not unified but share their fields: a `poly` type and its copy, or the sides of an error."""
    over_limit: int | None = None
    """The first `poly` function whose uses were too large to check."""
    consulted: list[tuple[int, Resolved]] = field(default_factory=list)
    """The functions whose bodies it depends on: those that any attempt rechecked."""

    @property
    def error_count(self) -> int:
        """Unreported conflicts in half-typed statements count too, for the choice between the readings of `*p.f`."""
        return sum(len(each.complaints) or bool(each.ill_typed) for each in self.rechecked.values())


def link(summaries: Sequence[Summary], is_sip: bool, watch: Watch) -> TypeSolution:
    linker = _Linker(summaries, is_sip, watch)
    attempts = [linker.run(())]
    if linker.overtaken:
        reordered = _Linker(summaries, is_sip, watch)
        solution = reordered.run(linker.overtaken)
        # One earlier call against several later ones is more likely the mistake, so it keeps the blame.
        is_better = solution.error_count <= attempts[0].error_count and reordered.generalized == linker.generalized
        attempts.insert(0 if is_better else 1, solution)
    attempts[0].consulted = [(i, each.resolved) for attempt in attempts for i, each in attempt.rechecked.items()]
    return attempts[0]


class _Linker:
    def __init__(self, summaries: Sequence[Summary], is_sip: bool, watch: Watch) -> None:
        self._summaries, self._is_sip, self._watch = summaries, is_sip, watch
        self._solution = TypeSolution()
        self._index: dict[str, int] = {}
        for index, summary in enumerate(summaries):
            self._index.setdefault(summary.interface.name, index)
        self._types: dict[int, Term] = {}
        """Of the callable functions that have been solved, in that order."""
        self._schemes: dict[int, Template] = {}
        self._shared: dict[int, list[Term]] = {}
        """The parts of a scheme that its uses have in common, as they belong to a function that is not `poly`."""
        self._recursive: set[int] = set()
        self._rank: dict[int, int] = {}
        self._copied = 0
        self._pointer_tests: set[Use] = set()
        self.overtaken: list[tuple[int, int]] = []
        """Each function with an error that is due to a caller further down in the file, and that caller."""

    @property
    def generalized(self) -> set[int]:
        return set(self._schemes)

    def run(self, precedences: Iterable[tuple[int, int]]) -> TypeSolution:
        """In each of the `precedences`, the second function is not solved before the first."""
        callees = [sorted({self._index[name] for name, _ in s.interface.needs}) for s in self._summaries]
        awaited = [[*each] for each in callees]
        for earlier, later in precedences:
            awaited[later].append(earlier)
        for group in components(range(len(callees)), callees.__getitem__):
            if len(group) > 1 or group[0] in callees[group[0]]:
                self._recursive.update(group)
        # Second definitions of a name come last, so that they take no part in an error elsewhere.
        for group in components([*self._index.values(), *range(len(callees))], awaited.__getitem__):
            group.sort()
            self._watch.check()
            first = group[0]
            self._rank.update(dict.fromkeys(group, len(self._rank)))
            if len(group) > 1 or first in callees[first]:
                self._solve_recursive(group)
            else:
                self._solve(first, frozenset())
                if self._summaries[first].interface.poly and first in self._types:
                    self._generalize(first, callees[first])
        return self._solution

    def _solve(self, index: int, postponed: frozenset[int]) -> Inference | None:
        """Solves all but the uses of the `postponed` functions. Returns the inference if it took a recheck."""
        interface = self._summaries[index].interface
        if interface.shape is not None:
            slots = instantiate(interface.shape, [(index, slot) for slot in range(len(interface.shape))])
            if self._fits(slots, [need for need in interface.needs if self._index[need[0]] not in postponed]):
                self._solution.slots[index] = slots
                if interface.callable:
                    self._types[index] = slots[0]
                return None
        return self._recheck(index, postponed)

    def _solve_recursive(self, group: Sequence[int]) -> None:
        """All bodies come before the calls between them, so here too it is a call that gets the blame."""
        members = frozenset(group)
        inferences = {index: self._solve(index, members) for index in group}
        for index, inference in inferences.items():
            self._watch.check()
            if index not in self._solution.rechecked:
                needs = [need for need in self._summaries[index].interface.needs if self._index[need[0]] in members]
                if self._fits(self._solution.slots[index], needs):
                    continue
                inference = self._recheck(index, members)
            if inference is not None:
                self._settle(index, inference)

    def _fits(self, slots: Sequence[Term], needs: Iterable[tuple[str, int]]) -> bool:
        return unify_all([(self._type_at_use(name), slots[slot]) for name, slot in needs]) is None

    def _recheck(self, index: int, postponed: frozenset[int]) -> Inference | None:
        summary = self._summaries[index]
        complaints: list[Complaint] = []
        try:
            inference = Inference(
                summary.resolved,
                self._is_sip,
                lambda name: None if self._index[name] in postponed else self._type_at_use(name),
                lambda inference, conflict: complaints.extend(self._complaints(inference, conflict)),
                self._watch,
            )
            if index in self._types:
                unify(self._types[index], inference.type)
            inference.run()
        except Exception as error:
            self._give_up(index, error)
            return None
        if summary.interface.callable:
            self._types.setdefault(index, inference.type)
        ill_typed = frozenset(inference.ill_typed)
        self._solution.same_fields += inference.failed
        self._solution.rechecked[index] = Rechecked(summary.resolved, body_of(inference), complaints, ill_typed)
        return inference

    def _settle(self, index: int, inference: Inference) -> None:
        try:
            for mention in inference.mentions:
                inference.settle(mention, self._type_at_use(mention.name.name))
        except Exception as error:
            self._give_up(index, error)
        else:
            self._solution.same_fields += inference.failed
            rechecked = self._solution.rechecked
            rechecked[index] = rechecked[index]._replace(ill_typed=frozenset(inference.ill_typed))

    def _give_up(self, index: int, error: Exception) -> None:
        summary = crashed(self._summaries[index].resolved, error)
        self._solution.rechecked[index] = Rechecked(summary.resolved, summary.body, (), frozenset(), summary.crash)

    def _generalize(self, index: int, callees: Iterable[int]) -> None:
        monomorphic = [term for callee in callees for term in self._monomorphic_parts(callee)]
        shared = reachable(map(find, monomorphic), lambda term: map(find, term.arguments.values()))
        scheme = self._schemes[index] = capture([self._types[index]], shared)
        self._shared[index] = [term for term in scheme.terms if find(term) in shared]

    def _monomorphic_parts(self, index: int) -> Sequence[Term]:
        if index in self._schemes:
            return self._shared[index]
        return [self._types[index]] if index in self._types else []

    def _type_at_use(self, name: str) -> Term:
        index = self._index[name]
        if index not in self._schemes:
            return self._types.get(index) or Term()
        shape, originals, _ = self._schemes[index]
        if len(shape) > MAX_POLY_TYPE_PARTS or self._copied > MAX_POLY_COPIED_PARTS:
            if self._solution.over_limit is None:
                self._solution.over_limit = index
            return Term()
        self._copied += len(shape)
        copy = instantiate(shape, [term.origin for term in originals], originals)[0]
        self._solution.same_fields.append((originals[0], copy))
        return copy

    def _complaints(self, inference: Inference, conflict: Conflict) -> list[Complaint]:
        """`while (p)` makes `p` an integer. That is one mistake, however often `p` is then used as a pointer."""
        use = conflict.integer_use
        if use and use.condition:
            if use in self._pointer_tests:
                return []
            self._pointer_tests.add(use)
        if (rivalry := self._rivalry(conflict)) is None:
            return [complain(inference, conflict, "")]
        callee, rival = rivalry
        own = self._index[inference.resolved.name]
        if own < rival and self._summaries[own].resolved is inference.resolved:
            self.overtaken.append((own, rival))
        return [complain(inference, conflict, self._advice(callee))]

    def _rivalry(self, conflict: Conflict) -> tuple[int, int] | None:
        """If another caller fixed the type of the parameter in conflict: the callee and that caller."""
        call = conflict.operation
        if not (isinstance(call, Call) and isinstance(call.callee, Name) and conflict.subject in call.arguments):
            return None
        callee, origin = self._index.get(call.callee.name), conflict.clash.left.origin
        if callee not in self._rank or callee in self._schemes or not isinstance(origin, tuple):
            return None
        source = self._index[origin.function.name] if isinstance(origin, Use) else origin[0]
        return (callee, source) if self._rank.get(source, -1) > self._rank[callee] else None

    def _advice(self, callee: int) -> str:
        name = self._summaries[callee].interface.name
        if callee in self._recursive:
            return f" `{name}` is recursive, so it has one type in all its calls, even with `poly`."
        return f" `{name}` has one type in all its calls, unless it is marked `poly`."
