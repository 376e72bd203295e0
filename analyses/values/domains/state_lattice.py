"""The lattice of states as the iterator sees it: with thresholds for widening, and signatures for partitioning."""

from collections.abc import Hashable

from analyses.values.domains import lattice
from analyses.values.domains.protocol import COARSEST
from analyses.values.domains.state import State
from analyses.values.domains.thresholds import guesses, thresholds_for
from analyses.values.domains.value import NULL, Value, leaves
from analyses.values.ir import instructions as ir
from analyses.values.precision import Precision


class StateLattice:
    """The lattice of the states of one function."""

    def __init__(self, code: ir.Code, precision: Precision) -> None:
        self.code = code
        self.precision = precision
        self.limits: set[int] = set()

    leq = staticmethod(lattice.leq)
    join = staticmethod(lattice.join)

    def widen(self, old: State, new: State, rounds: int, loop: ir.Loop | None) -> State:
        is_thorough = self.precision.states > 1
        comparisons = self.code.comparisons[loop.comparisons] if loop and not is_thorough else self.code.comparisons
        literals = guesses(self.code.literals, self.limits) if is_thorough else ()
        # A round of a recursion costs more than one of a loop.
        return lattice.widen(
            old,
            new,
            thresholds_for(
                comparisons, literals, loop.body.assigned if loop else (), new, rounds if loop else 2 * rounds
            ),
        )

    def signature(self, state: State, coarseness: int) -> Hashable:
        """The children of tree cells, the flags, the shape of the heap, which variables are null or unset.

        Each step of coarseness leaves out one more of these.
        """
        if coarseness >= COARSEST:
            return None
        parts: list[Hashable] = []
        for name, value in state.store.items():
            if value.numbers and not value.uninitialized:
                is_flag = name in self.code.flags or (name[0] in "%>" and value.numbers.offset in (0, 1))
                if coarseness < 2 and is_flag and not value.numbers.step:
                    parts.append((name, value.numbers.offset))
                elif coarseness < 2 and name in self.code.divisors and not value.numbers.has_zero:
                    parts.append(name)
                elif coarseness == 0 and name in self.code.halved and value.numbers.step % 2 == 0:
                    parts.append((name, value.numbers.offset % 2))
            elif coarseness < 3:
                if coarseness == 0 and name[0] == "@" and any(origin.has_children for origin in state.origins[name]):
                    parts.append((name, _children(value)))
                parts += [
                    (name, path, leaf.targets, leaf.null, leaf.dangling, leaf.functions, leaf.uninitialized)
                    for path, leaf in leaves(value)
                    if leaf.uninitialized or not (leaf.numbers or leaf.broken)
                ]
            elif name not in state.origins:
                parts.append((name, value.null, value.uninitialized))
        return coarseness, frozenset(parts)


def _children(cell: Value) -> tuple[bool, ...] | None:
    """Which of its pointers are null, if that is certain of each. That keeps a tag related to the children."""
    pointers = [value for _, value in cell.fields if value.null or value.targets]
    if any(value.null and value.segment and value.segment.length.has_zero for value in pointers):
        return None
    return tuple([value == NULL for value in pointers])
