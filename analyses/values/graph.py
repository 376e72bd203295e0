"""The contexts whose facts count, and the calls between them."""

from collections import defaultdict
from collections.abc import Container
from functools import cached_property

from analyses.values.contexts import Context

Caller = tuple[Context, int]
"""A context and one of its call sites."""


class ContextGraph:
    """The links to callers are kept here, so that contexts form no cycles and an old version is freed at once."""

    def __init__(self) -> None:
        self.by_function: dict[str, list[Context]] = {}
        self.roots: set[Context] = set()
        """Functions that are analysed by themselves, as `main` is."""
        self._nearest_first: list[Context] = []

    def add(self, roots: list[Context], done: Container[str]) -> None:
        """Adds all that `roots` lead to. Functions that are `done` keep the contexts that they have."""
        self.roots.update(roots)
        pending, seen = list(roots), set(roots)
        found = defaultdict(list)
        for context in pending:
            found[context.code.name].append(context)
            for _, helper in context.helpers:
                found[helper.code.name].append(helper)
            for _, callee in context.others:
                if callee not in seen:
                    seen.add(callee)
                    pending.append(callee)
        self._nearest_first += pending
        self.by_function |= {name: contexts for name, contexts in found.items() if name not in done}

    @cached_property
    def callers(self) -> dict[Context, list[Caller]]:
        """The first of each lies on a shortest chain of calls."""
        callers: dict[Context, list[Caller]] = {context: [] for context in self._nearest_first}
        for context in self._nearest_first:
            for site, callee in context.others:
                callers[callee].append((context, site))
            for site, helper in context.helpers:
                callers.setdefault(helper, [(context, site)])
        return callers

    def chain_to(self, context: Context, longest: int, origin: str | None = None) -> list[tuple[Context, int, Context]]:
        """Caller, site and callee of the calls that lead to a context, innermost first, back to `origin`."""
        chain: list[tuple[Context, int, Context]] = []
        while context not in self.roots and context.code.name != origin and len(chain) < longest:
            caller, site = self.callers[context][0]
            chain.append((caller, site, context))
            context = caller
        return chain
