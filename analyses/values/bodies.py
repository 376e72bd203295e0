"""Keeps the core bodies of a program up to date with its text."""

from collections.abc import Mapping
from functools import partial
from operator import itemgetter
from typing import NamedTuple

from analyses.limits import MAX_INSTANCES
from analyses.semantics.core.instances import Typing, typings
from analyses.semantics.core.lowering import lower, lower_as_broken
from analyses.semantics.core.source_map import SourceMap
from analyses.semantics.core.statements import Body
from analyses.semantics.program import Contracts, Program, Resolved
from analyses.semantics.types.checker import Types
from analyses.values.code import Code, Failure
from analyses.watch import Watch

_CROWDED = "analysis-limit", f"it is used at more than {MAX_INSTANCES} types"


class _Source(NamedTuple):
    """All that an instance's code is made from."""

    resolved: Resolved
    typing: Typing
    is_crowded: bool


class Bodies:
    """Its mappings go by the name of an instance. They are replaced, never changed."""

    def __init__(self) -> None:
        self.codes: dict[str, Code] = {}
        self.maps: dict[str, SourceMap] = {}
        self._sources: dict[str, _Source] = {}
        self._resolved: set[Resolved] = set()
        self._solution: object = None
        self._polymorphic: set[str] = set()
        self._contracts: Mapping[Resolved, Contracts] = {}

    def update(self, program: Program, types: Types, watch: Watch) -> tuple[list[str], set[str]]:
        """Returns the instances whose code is new or gone, and the functions whose source maps are."""
        resolved = set(map(itemgetter(1), program.functions.values()))
        new, contracts = resolved - self._resolved, program.contracts
        new.update([x for x in {*contracts, *self._contracts} & resolved if contracts.get(x) != self._contracts.get(x)])
        polymorphic = {each.name for each in new if each.tree.poly}
        polymorphic |= {name for name in self._polymorphic if (unit := program.functions.get(name)) and unit.tree.poly}
        units = [program.functions[each.name] for each in new]
        if types.solution is not self._solution:
            units = list(program.functions.values())
        elif polymorphic:
            # Which instances there are depends on all that use a `poly` function.
            units = [
                unit
                for name, unit in program.functions.items()
                if unit.resolved in new or name in polymorphic or not polymorphic.isdisjoint(unit.resolved.functions)
            ]
        crowded: set[str] = set()
        found = []
        for each in typings(units, program, types, crowded):
            watch.check()
            found.append(each)
        sources = {x.name: _Source(x.unit.resolved, typing, x.unit.name in crowded) for x, typing in found}
        lowered = {}
        for name, source in sources.items():
            if source != self._sources.get(name):
                watch.redo("lowering")
                lowered[name] = _lower_safely(name, source)
        # From here on nothing can be cancelled.
        gone = self.codes.keys() - program.functions.keys() - sources.keys()
        changed, moved = list(gone), {self.codes[name].function for name in gone}
        self.codes, self.maps = self.codes.copy(), self.maps.copy()
        for name in gone:
            del self.codes[name], self.maps[name], self._sources[name]
        for name, (body, self.maps[name], failure) in lowered.items():
            moved.add(body.function)
            old = self.codes.get(name)
            if old is None or (old.body, old.failure) != (body, failure):
                self.codes[name] = Code(body, partial(_stand_in, name, sources[name]), failure)
                changed.append(name)
        self._sources |= sources
        self._contracts = contracts
        self._resolved, self._solution, self._polymorphic = resolved, types.solution, polymorphic
        return changed, moved


def _lower_safely(name: str, source: _Source) -> tuple[Body, SourceMap, Failure | None]:
    failure: Failure = _CROWDED
    try:
        if not source.is_crowded:
            return *lower(source.resolved, source.typing, name), None
    except Exception as crash:
        failure = "internal-error", f"{type(crash).__name__}: {crash}"
    return *lower_as_broken(source.resolved, source.typing, name), failure


def _stand_in(name: str, source: _Source) -> Body:
    return lower_as_broken(source.resolved, source.typing, name)[0]
