"""The contexts whose facts count, and the calls between them."""

from collections.abc import Container, Iterator
from functools import cached_property

from analyses.values.calls import Context

Caller = tuple[Context, int]
"""A context and one of its call sites."""


class ContextGraph:
    """The links to callers are kept here, so that contexts form no cycles and an old version is freed at once."""

    def __init__(self) -> None:
        self.by_function: dict[str, list[Context]] = {}
        self.first_caller: dict[Context, Caller | None] = {}
        """On a shortest chain of calls; None for a function that is analysed by itself."""

    @cached_property
    def callers(self) -> dict[Context, list[Caller]]:
        callers: dict[Context, list[Caller]] = {context: [] for context in self.first_caller}
        for context in self.first_caller:
            for site, callee in callees(context):
                callers[callee].append((context, site))
        return callers

    def add(self, roots: list[Context], done: Container[str]) -> None:
        """Adds all that `roots` lead to. Functions that are `done` keep the contexts that they have."""
        first_caller = self.first_caller
        first_caller |= dict.fromkeys(roots)
        pending = list(roots)
        for context in pending:
            if context.code.name not in done:
                self.by_function.setdefault(context.code.name, []).append(context)
            for request in context.summary.final_calls:
                callee = context.asked[request]
                if callee not in first_caller:
                    first_caller[callee] = context, request.site
                    pending.append(callee)

    def chain_to(self, context: Context, longest: int, origin: str | None = None) -> list[tuple[Context, int, Context]]:
        """Caller, site and callee of the calls that lead to a context, innermost first, back to `origin`."""
        chain: list[tuple[Context, int, Context]] = []
        while (caller := self.first_caller[context]) and context.code.name != origin and len(chain) < longest:
            chain.append((*caller, context))
            context = caller[0]
        return chain


def callees(context: Context) -> Iterator[tuple[int, Context]]:
    for request in context.summary.final_calls:
        yield request.site, context.asked[request]
