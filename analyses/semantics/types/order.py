"""The order in which functions are solved."""

from collections.abc import Iterable, Sequence


def callees_first(callees: Sequence[Sequence[int]], starts: Iterable[int]) -> list[list[int]]:
    """The groups of mutually recursive functions, each after all that it names (Tarjan's algorithm)."""
    groups: list[list[int]] = []
    stack: list[int] = []
    lowest: dict[int, int] = {}

    def visit(function: int) -> None:
        depth = lowest[function] = len(stack)
        stack.append(function)
        for callee in callees[function]:
            if callee not in lowest:
                visit(callee)
            lowest[function] = min(lowest[function], lowest[callee])
        if lowest[function] == depth:
            groups.append(sorted(stack[depth:]))
            lowest.update(dict.fromkeys(stack[depth:], len(callees)))
            del stack[depth:]

    for function in starts:
        if function not in lowest:
            visit(function)
    return groups
