"""The lattice of states as the iterator sees it: with thresholds for widening, and signatures for partitioning."""

from collections.abc import Container, Hashable, Iterable

from analyses.memo import memoized
from analyses.semantics.core.expressions import Ghost, Slot, Temporary
from analyses.semantics.core.statements import Loop, Origin
from analyses.values.code import Code
from analyses.values.domains import lattice
from analyses.values.domains.heap.arrays import REST
from analyses.values.domains.protocol import COARSEST
from analyses.values.domains.slots import LENGTH, Argument, Returned, UniqueCell
from analyses.values.domains.state import State
from analyses.values.domains.thresholds import array_sizes, guesses, thresholds_for
from analyses.values.domains.value import NULL, Value, leaves
from analyses.values.precision import Precision


class StateLattice:
    """The lattice of the states of one function."""

    def __init__(self, code: Code, level: Precision, limits: Iterable[int] = ()) -> None:
        self.code, self.level = code, level
        self.limits = set(limits)
        """The literals that its callers and callees compare with."""
        self.unrelated: Container[Slot] = ()
        """The variables that get no dimension."""

    leq = staticmethod(lattice.leq)

    def join(self, a: State, b: State) -> State:
        joined = lattice.widen(a, b, None, self.unrelated)
        if self.code.has_arrays and joined.numeric:
            joined.numeric = joined.numeric.simplified()
        return joined

    def widen(self, old: State, new: State, rounds: int, loop: Loop | None) -> State:
        code = self.code
        moving, comparisons = code.in_loop(loop) if loop else (set(), code.comparisons)
        literals: set[int] = set()
        if self.level.shapes:
            comparisons, literals = code.comparisons, guesses(code.literals, self.limits)
        # A round of a recursion costs more than one of a loop.
        thresholds = thresholds_for(
            comparisons, literals, moving, new, rounds if loop or code.has_arrays else 2 * rounds
        )
        if code.has_arrays and new.numeric:
            # Each threshold costs a round, and the polyhedra know the bounds of an index anyway.
            # Only a recursion over arrays of a constant length may need one for an argument.
            is_open = code.name not in code.body.mentions or any(LENGTH in x for _, x in new.numeric.dimensions())
            limits, plain = thresholds.numbers, (Ghost, Argument) if is_open else (Ghost,)
            thresholds = thresholds._replace(
                numbers=lambda x: (-1, 0) if x in code.body.integers or isinstance(x, plain) else limits(x)
            )
        if loop and code.has_calls and self.level.shapes and (sizes := array_sizes(new)):
            # The test that keeps an index within its array may be in a helper, where no threshold is looked for.
            own = thresholds.numbers
            thresholds = thresholds._replace(
                numbers=lambda x: {*own(x), *sizes} if self._is_set_by_calls(x) else own(x)
            )
        return lattice.widen(old, new, thresholds, self.unrelated)

    def _is_set_by_calls(self, slot: Slot) -> bool:
        return slot in self.code.results or isinstance(slot, UniqueCell)

    def signature(self, state: State, coarseness: int) -> Hashable:
        """What two states must agree on to be joined. The coarser it is, the more of these it leaves out:

        1. which children each tree cell has, and whether a variable that is halved is even;
        2. the values of flags, and which divisors are not 0;
        3. where each pointer leads, and which function each variable holds;
        4. which variables are null or have no value.
        """
        if coarseness >= COARSEST:
            return None
        code = self.code
        parts: list[Hashable] = []
        for slot, value in state.store.items():
            if (known := value.numbers) and not value.uninitialized:
                if coarseness > 1:
                    continue
                is_truth = known.offset in (0, 1) and (
                    slot in code.truths or (isinstance(slot, (Temporary, Returned)) and not isinstance(slot, Ghost))
                )
                if not known.step and (is_truth or slot in code.flags):
                    parts.append((slot, known.offset))
                elif self.level.polyhedra and slot in code.cuts:
                    parts.append(
                        (slot, *[known.low > cut for cut in code.cuts[slot]], slot in code.divisors and known.has_zero)
                    )
                elif not known.has_zero and slot in code.divisors:
                    parts.append(slot)
                elif coarseness == 0 and known.step % 2 == 0 and (slot, 2) in code.quotients:
                    parts.append((slot, known.offset % 2))
            elif coarseness < 3:
                if not coarseness and isinstance(slot, UniqueCell) and _may_have_children(state.origins[slot]):
                    parts.append((slot, _children(value)))
                if outline := _outline(value):
                    parts.append((slot, outline))
            elif slot not in state.origins:
                parts.append((slot, value.pointers.null, value.uninitialized))
        return coarseness, frozenset(parts)


@memoized
def _outline(value: Value) -> frozenset[Hashable]:
    """All of the value but its integers and its segments. Of an array, whether it may be empty or has a prefix."""
    return frozenset(
        (
            path,
            leaf.pointers[:3],
            leaf.functions,
            leaf.uninitialized,
            path != REST and leaf.numbers and leaf.numbers.has_zero,
        )
        for path, leaf in leaves(value)
        if leaf.uninitialized or not (leaf.numbers or leaf.broken) or path == REST or path[-1:] == (LENGTH,)
    )


@memoized
def _may_have_children(origins: frozenset[Origin]) -> bool:
    return any(origin.has_children for origin in origins)


@memoized
def _children(cell: Value) -> tuple[bool, ...] | None:
    """Which of its pointers are null, if that is certain of each. That keeps a tag related to the children."""
    values = [value for _, value in cell.fields if value.pointers.null or value.pointers.targets]
    if any(each.pointers.null and each.pointers.segment and each.pointers.segment.length.has_zero for each in values):
        return None
    return tuple([value is NULL for value in values])
