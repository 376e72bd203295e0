"""Which nodes of a graph unfold to the same infinite tree, by partition refinement."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from itertools import count
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def equivalence_classes(heads: Mapping[N, Hashable], children: Mapping[N, Sequence[N]]) -> dict[N, int]:
    """Numbers the nodes: two get the same number if their heads are equal and their children's numbers are."""
    parents: dict[N, list[N]] = {node: [] for node in heads}
    for node in heads:
        for child in children[node]:
            parents[child].append(node)
    classes = dict.fromkeys(heads, 0)
    sizes = Counter({0: len(heads)})
    numbers = count(1)
    unsettled = set(heads)
    while unsettled:
        splits: defaultdict[int, defaultdict[Hashable, list[N]]] = defaultdict(lambda: defaultdict(list))
        for node in unsettled:
            splits[classes[node]][heads[node], *[classes[child] for child in children[node]]].append(node)
        unsettled = set()
        for old, split in splits.items():
            parts = sorted(split.values(), key=len)
            if sum(map(len, parts)) == sizes[old]:
                parts.pop()  # The largest part keeps the number, so its parents need no second look.
            for part in parts:
                new = next(numbers)
                sizes[old] -= len(part)
                sizes[new] = len(part)
                for node in part:
                    classes[node] = new
                    unsettled.update(parents[node])
    return classes
