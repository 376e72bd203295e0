"""The verdict on each loop and recursion of one version of a program, worked out when it is asked for."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from weakref import WeakKeyDictionary

from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import Expression, Variable
from analyses.semantics.types.checker import Types
from analyses.solvers.budget import OutOfBudget, WorkBudget
from analyses.solvers.reachability import components, reachable
from analyses.syntax.tokens import single_spaced
from analyses.syntax.tree import Node
from analyses.termination import syntactic
from analyses.termination.endless import THOROUGH, Endless, Search
from analyses.termination.ranking import Measure, Ranking, doubled, find_ranking
from analyses.termination.suspects import is_never_relinked, outline_of, suspect
from analyses.termination.syntactic import Suspect
from analyses.termination.wording import Wording
from analyses.values.domains.quantities import Quantity
from analyses.values.domains.slots import argument
from analyses.values.probes import Probes, Transitions
from analyses.values.queries import Values
from analyses.watch import Watch

Repeater = tuple[str, int | None]
"""A function with the point of one of its loops, or with None for its recursion."""

_MANY_CASES = 24
"""More rounds as one would only multiply them."""
_SEARCH_UNITS = 30_000
_STRIDES = 1, 2, 4

_rankings: WeakKeyDictionary[Values, dict[Repeater, Ranking | None]] = WeakKeyDictionary()


class Prover:
    """A loop's ranking function limits its own rounds. The loops and calls inside it have their own."""

    def __init__(self, values: Values, types: Types, watch: Watch) -> None:
        probes = values.probes(watch)
        assert probes
        self.probes: Probes = probes
        self._values, self._types, self._known = values, types, _rankings.setdefault(values, {})
        self._recursions: dict[str, list[str]] = {}
        self._callees: dict[str, dict[int, set[str]]] = {}

    def repeaters(self, function: str) -> list[Repeater]:
        loops = syntactic.loops_in(self.probes.code(function).body)
        return [(function, None)] * bool(self.recursion(function)) + [(function, loop.index) for loop in loops]

    def called_from(self, functions: Iterable[str]) -> set[str]:
        """With the functions themselves."""
        return reachable(functions, self._all_callees)

    def recursion(self, function: str) -> list[str]:
        """The functions that it calls and that call it, directly or not."""
        if function not in self._recursions:
            for members in map(sorted, components([function], self._unplaced_callees)):
                is_cyclic = len(members) > 1 or members[0] in self._all_callees(members[0])
                self._recursions |= dict.fromkeys(members, members if is_cyclic else [])
        return self._recursions[function]

    def wording(self, function: str, index: int | None) -> Wording:
        return Wording(self.probes.code(function).body, index, self.recursion(function) if index is None else ())

    def index_of(self, function: str, loop: Node) -> int | None:
        nodes = self.probes.source(function).nodes
        return next(
            (x.index for x in syntactic.loops_in(self.probes.code(function).body) if nodes[x.index] is loop), None
        )

    def ranking(self, function: str, index: int | None) -> Ranking | None:
        members = self.recursion(function) if index is None else [function]
        key = members[0], index
        if key not in self._known:
            is_analysed = all(self._is_analysed(name) for name in members)
            found = is_analysed and (self._of_calls(members) if index is None else self._of_loop(function, index))
            self._known[key] = found or None
        return self._known[key]

    def why_it_ends(self, function: str, index: int | None) -> str | None:
        ranking = self.ranking(function, index)
        return self.wording(function, index).ends(ranking) if ranking else self._by_contract(function, index)

    def _by_contract(self, function: str, index: int | None) -> str | None:
        """Why it ends by the user's own `decreases`, if that is proved."""
        program, solved = self._values.program, self._values.solved
        written = []
        for name in self.recursion(function) if index is None else [function]:
            unit, source = program.functions[name], self.probes.source(name)
            own = program.contracts[unit.resolved].own if unit.resolved in program.contracts else None
            found = own.on(unit.tree if index is None else source.nodes[index], "decreases") if own else []
            failing = [solved.source(x).nodes[at] for x in solved.contexts(name) for at in solved.open_contracts(x)]
            if not (found and self._is_analysed(name)) or found[0] in failing:
                return None
            written += [", ".join(map(unit.source, found[0].parts))] * (name == function)
        step = "recursive call" if index is None else "round"
        return f"`{single_spaced(written[0])}` falls with each {step}, as its contract says" if written else None

    def endless(self, repeaters: Collection[Repeater]) -> dict[Repeater, Endless]:
        """Those of them for which a thorough search finds a witness. The program must be able to run."""

        def suspects(function: str) -> Mapping[Node, Suspect]:
            return dict(suspect(name, index, self.probes) for name, index in repeaters if name == function)

        found = Search(self._values.program, self.probes, suspects).run(THOROUGH, len(repeaters)) if repeaters else []
        return {(each.visit.suspect.function, each.visit.suspect.loop): each for each in found}

    def _is_analysed(self, function: str) -> bool:
        unit = self._values.program.functions[function]
        is_broken = unit.resolved.parsed.findings or unit.resolved.findings or unit.resolved in self._types.faulty
        return self._values.knows(unit) and not is_broken

    def _of_loop(self, function: str, index: int) -> Ranking | None:
        body = self.probes.code(function).body
        loop = st.loop_at(body, index)
        if ranking := syntactic.counting(loop, body):
            return ranking
        points = syntactic.points_in(loop, body)
        for descent in syntactic.descents(loop, body):
            if self._is_finite(function, loop.test.index, descent, range(index, loop.end)):
                pointer = body.variables[descent.root]
                # A round that starts at `null` faults, but it counts.
                more = int(not syntactic.needs_a_cell(loop, pointer))
                return Ranking((_cells(pointer, descent.links, more),), step=1)
        idle = syntactic.idle_variables(points, body)
        hidden = st.written_by(loop.head)
        read = [
            each
            for each in syntactic.operands_of(points)
            if not (each.reads & hidden or (isinstance(each, Variable) and each.slot in idle))
        ]
        ranking = None
        for stride in _STRIDES:
            transitions = self.probes.rounds(function, index, read, idle, stride)
            if (
                not transitions
                or (ranking := self._ranked(transitions, stride))
                or len(transitions.cases) > _MANY_CASES
            ):
                break
        return ranking

    def _of_calls(self, members: Sequence[str]) -> Ranking | None:
        walks = {name: syntactic.Walk((x := self.probes.code(name).body).instructions, x) for name in members}
        calls = [
            (name, *walks[name].calls[site])
            for name in members
            for site, callees in self._callees_of(name).items()
            if not callees.isdisjoint(members)
        ]
        for position in range(min([len(arguments) for _, arguments, _ in calls])):
            steps = [(name, arguments[position], effects) for name, arguments, effects in calls]
            links = frozenset[str]().union(*[descent.links for _, descent, _ in steps if descent])
            if all(
                descent
                and descent.is_strict
                and [descent.root] == self.probes.code(name).body.parameters[position : position + 1]
                and self._is_finite(name, 0, descent._replace(links=links), effects)
                for name, descent, effects in steps
            ):
                return Ranking((_cells(Variable(argument(position), 0), links, 0),))
        for closely in (False, True):
            if (transitions := self.probes.calls(members, closely)) and (ranking := self._ranked(transitions, 1)):
                return ranking
        is_small = transitions and len(transitions.cases) <= _MANY_CASES
        return self._ranked(doubled(transitions), 2) if transitions and is_small else None

    def _ranked(self, transitions: Transitions, stride: int) -> Ranking | None:
        try:
            return find_ranking(transitions, WorkBudget(_SEARCH_UNITS, self.probes.watch), stride)
        except OutOfBudget:
            return None

    def _is_finite(self, function: str, start: int, descent: syntactic.Descent, effects: Iterable[int]) -> bool:
        """Whether the links form no cycle at the point `start`, and the instructions at `effects` leave them alone."""
        # What calls a function that `main` does not reach may pass it anything.
        if self._values.solved.is_reached(function) and is_never_relinked(descent.links, self._relinked_anywhere):
            return True
        body, callees = self.probes.code(function).body, self._callees_of(function)
        points = [body.points[index] for index in effects]
        called = self.called_from({name for point in points for name in callees.get(point.index, ())})
        relinked = syntactic.relinked_fields(points, body).union(*[outline_of(x, self.probes).relinked for x in called])
        return is_never_relinked(descent.links, relinked) and self.probes.is_acyclic(
            function, start, body.variables[descent.root], tuple(sorted(descent.links))
        )

    @cached_property
    def _relinked_anywhere(self) -> set[str]:
        bodies = [(self.probes.code(name).body, self.probes.source(name)) for name in self._values.used]
        inner = {syntactic.WHOLE_CELL for _, source in bodies if syntactic.has_inner_pointers(source)}
        return inner.union(*[syntactic.relinked_fields(body.points, body) for body, _ in bodies])

    def _unplaced_callees(self, function: str) -> list[str]:
        return [name for name in self._all_callees(function) if name not in self._recursions]

    def _callees_of(self, function: str) -> dict[int, set[str]]:
        if function not in self._callees:
            self.probes.watch.check()
            self._callees[function] = self.probes.callees(function)
        return self._callees[function]

    def _all_callees(self, function: str) -> list[str]:
        return sorted({name for names in self._callees_of(function).values() for name in names})


def _cells(pointer: Expression, links: Collection[str], more: int) -> Measure:
    return Measure(((Quantity(pointer, tuple(sorted(links))), 1),), more)
