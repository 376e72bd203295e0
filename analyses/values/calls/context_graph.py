"""The contexts that count for one version of a program, and the calls between them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import filterfalse

from analyses.values.calls.cache import SolvedCall
from analyses.values.calls.contexts import Context, Key, Region

Edge = tuple[int, Context]
"""The point of a call, and the context at its other end."""


@dataclass(frozen=True)
class ContextGraph:
    """All that some solutions lead to. The order in its tuples says nothing."""

    roots: tuple[SolvedCall, ...] = ()
    contexts: dict[str, tuple[Context, ...]] = field(default_factory=dict)
    """By the name of their function in the source."""
    calling: dict[str, tuple[Context, ...]] = field(default_factory=dict)
    """Likewise, those that call the function."""
    solutions: dict[Key, SolvedCall] = field(default_factory=dict)

    def callees(self, context: Context) -> list[Edge]:
        return [
            (site, self.solutions[callee].region.contexts[0] if isinstance(callee, Key) else callee)
            for site, callee in context.calls
        ]

    def callers(self, function: str) -> dict[Context, list[Edge]]:
        """For each context of the function."""
        found: dict[Context, list[Edge]] = {context: [] for context in self.contexts[function]}
        for caller in self.calling.get(function, ()):
            for site, callee in self.callees(caller):
                if callee in found:
                    found[callee].append((site, caller))
        return found

    @cached_property
    def starts(self) -> set[Context]:
        """The contexts that no call leads to, as that of `main`."""
        return {solution.region.contexts[0] for solution in self.roots}

    @cached_property
    def ranks(self) -> dict[Context, int]:
        """Those nearest to a start come first."""
        ranks: dict[Context, int] = {}
        for solution in self.roots:
            pending = [solution.region.contexts[0]]
            for context in pending:
                if context not in ranks:
                    ranks[context] = len(ranks)
                    pending += [callee for _, callee in self.callees(context)]
        return ranks


class GraphUpdater:
    """Makes each graph from the one before by reference counting, so that an edit looks only at what it changed."""

    def __init__(self) -> None:
        self.graph = ContextGraph()
        self._references: dict[SolvedCall | Region, int] = {}

    def update(self, roots: list[SolvedCall]) -> set[str]:
        """Returns the functions whose contexts have changed."""
        old, changed = self.graph, set[str]()
        contexts, calling, solutions = old.contexts.copy(), old.calling.copy(), old.solutions.copy()
        for pending, step in ((list(roots), 1), (list(old.roots), -1)):
            owners, callers = defaultdict[str, list[Context]](list), defaultdict[str, list[Context]](list)
            for solution in pending:
                if not self._crosses_zero(solution, step):
                    continue
                pending += solution.callees.values()
                if step > 0:
                    solutions[solution.key] = solution
                elif solutions.get(solution.key) is solution:
                    del solutions[solution.key]
                for context in solution.region.contexts if self._crosses_zero(solution.region, step) else ():
                    owners[context.code.function].append(context)
                    called = [
                        solution.callees[x].region.contexts[0] if isinstance(x, Key) else x for _, x in context.calls
                    ]
                    for name in {each.code.function for each in called}:
                        callers[name].append(context)
            _register(contexts, owners, step)
            _register(calling, callers, step)
            changed.update(owners)
        self.graph = ContextGraph(tuple(roots), contexts, calling, solutions)
        return changed

    def _crosses_zero(self, item: SolvedCall | Region, step: int) -> bool:
        self._references[item] = count = self._references.get(item, 0) + step
        if not count:
            del self._references[item]
        return count == (1 if step > 0 else 0)


def _register(table: dict[str, tuple[Context, ...]], changes: Mapping[str, list[Context]], step: int) -> None:
    for name, contexts in changes.items():
        old = table.pop(name, ())
        if new := (*old, *contexts) if step > 0 else tuple(filterfalse(set(contexts).__contains__, old)):
            table[name] = new
