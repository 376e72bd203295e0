"""The endless loops among the diagnostics. A program whose loops plainly end is not even run."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, NamedTuple

from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import Constant, FunctionValue, Local, Slot
from analyses.syntax.tree import Node
from analyses.termination import syntactic
from analyses.termination.syntactic import WHOLE_CELL, Suspect
from analyses.values.probes import Probes
from analyses.values.queries import Values
from analyses.watch import Watch

if TYPE_CHECKING:
    from analyses.termination.endless import Endless


class Outline(NamedTuple):
    """What the text of one function leaves open."""

    suspects: dict[int | None, list[frozenset[str]]]
    """The loops that do not count, and under None its recursion, if any. Each has the links that it may walk down."""
    relinked: set[str]


def outline_of(function: str, probes: Probes) -> Outline:
    body = probes.code(function).body
    suspects: dict[int | None, list[frozenset[str]]] = {
        loop.index: [each.links for each in syntactic.descents(loop, body)]
        for loop in syntactic.loops_in(body)
        if not (_is_meant(loop) or syntactic.counting(loop, body))
    }
    if function in body.mentions:
        calls = [x for x in body.points if isinstance(x, st.Invoke) and x.callee == FunctionValue(function)]
        walk = syntactic.Walk(body.instructions, body)
        columns = zip(body.parameters, *[walk.calls[each.index][0] for each in calls], strict=False)
        suspects[None] = [
            frozenset[str]().union(*[each.links for each in passed])
            for name, *passed in columns
            if passed and all(each and each.root == name and each.is_strict for each in passed)
        ]
    relinked = syntactic.relinked_fields(body.points, body)
    return Outline(
        suspects, relinked | {WHOLE_CELL} if syntactic.has_inner_pointers(probes.source(function)) else relinked
    )


def _is_meant(loop: st.Loop) -> bool:
    """Whoever writes `while (1)`, or reads in every round, leaves it to the input to end the run."""
    return isinstance(loop.test.condition, Constant) or any(isinstance(x, st.ReadInput) for x in loop.head + loop.body)


def is_never_relinked(links: Collection[str], relinked: Collection[str]) -> bool:
    """Then a cell can only point to older ones, so these links form no cycle."""
    return not any(name in relinked for name in (WHOLE_CELL, *links))


def suspect(function: str, index: int | None, probes: Probes) -> tuple[Node, Suspect]:
    body, source = probes.code(function).body, probes.source(function)
    if index is None:
        slots: dict[int, Slot] = {position: Local(name) for position, name in enumerate(body.parameters)}
        idle = syntactic.idle_variables(body.points, body)
        return source.resolved.tree, Suspect(function, None, slots, idle, len(body.slots))
    loop, live = st.loop_at(body, index), probes.live_at_test(function, index)
    slots = {position: slot for position, slot in enumerate(body.slots) if live >> position & 1}
    idle = syntactic.idle_variables(syntactic.points_in(loop, body), body)
    return source.nodes[index], Suspect(function, index, slots, idle, len(body.slots))


class EndlessLoops:
    """Keeps the outlines across edits, and the last search for as long as the functions that it ran stay the same."""

    def __init__(self) -> None:
        self._stale: set[str] = set()
        self._outlines: dict[str, Outline] = {}
        """Of the functions that have anything open."""
        self._codes: dict[str, object] = {}
        """What each outline was made from."""
        self._relinked: Counter[str] = Counter()
        self._used: Collection[str] = ()
        self._recursive: list[str] = []
        self._found: list[Endless] = []
        self._basis: dict[str, object] = {}

    def note(self, values: Values) -> None:
        """It must see every version."""
        self._stale.update(values.solved.changed)

    def find(self, values: Values, watch: Watch) -> "list[Endless]":
        """For a program that can run."""
        probes = values.probes(watch)
        assert probes
        self._update(values, probes)
        if values.used is not self._used:  # Both are made anew with the call graph.
            self._used, self._recursive = values.used, probes.recursive()
        if not any(self._open(name, probes) for name in [*self._outlines, *self._recursive] if name in values.used):
            return []
        functions = values.program.functions
        if not self._basis or any(x not in functions or self._stamp(x, probes) != y for x, y in self._basis.items()):
            from analyses.termination.endless import QUICK, Search

            watch.redo("termination")
            probes.asked.clear()
            search = Search(values.program, probes, lambda name: self._suspects(name, probes))
            self._found = search.run(QUICK)
            search.runner.release()
            asked = {probes.code(name).function for name in [*probes.asked]}
            self._basis = {name: self._stamp(name, probes) for name in asked | search.runner.entered}
        return self._found

    def _update(self, values: Values, probes: Probes) -> None:
        for name in sorted(self._stale):
            probes.watch.check()
            code = probes.code(name) if name in values.program.functions else None
            if code is not self._codes.get(name):
                outline = outline_of(name, probes) if code else Outline({}, set())
                if old := self._outlines.pop(name, None):
                    self._relinked -= Counter(old.relinked)
                if outline.suspects or outline.relinked:
                    self._outlines[name] = outline
                    self._relinked.update(outline.relinked)
                self._codes[name] = code
            self._stale.remove(name)

    def _open(self, function: str, probes: Probes) -> list[int | None]:
        suspects = self._outlines[function].suspects if function in self._outlines else {}
        if probes.plan(function).callee.convention.is_recursive:
            suspects = {None: []} | suspects
        return [
            x for x, walks in suspects.items() if not any(is_never_relinked(each, self._relinked) for each in walks)
        ]

    def _suspects(self, function: str, probes: Probes) -> Mapping[Node, Suspect]:
        return dict(suspect(function, index, probes) for index in self._open(function, probes))

    def _stamp(self, function: str, probes: Probes) -> object:
        resolved = probes.source(function).resolved
        return resolved, probes.code(function), probes.plan(function), self._open(function, probes)
