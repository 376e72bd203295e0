"""The abstract state of one call, and how a few of them are kept apart."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from itertools import compress, count
from operator import is_not

from analyses.values.cells import Cell
from analyses.values.code import Memo
from analyses.values.numbers import SIGN_CHANGES
from analyses.values.value import Value, meet, widen

ALL_LIVE = -1
IN_MEMORY = -1

Thresholds = Callable[[int], Collection[int]]
"""Where widening may stop, for a slot or for whatever is `IN_MEMORY`."""


@dataclass(slots=True, eq=False)
class State:
    slots: list[Value]
    memory: dict[Cell, Value]
    """A cell that is missing does not exist in any of the runs described."""
    known: dict[Memo, Value] = field(default_factory=dict)

    def copy(self) -> State:
        return State(self.slots.copy(), self.memory.copy(), self.known.copy())

    def assign(self, slot: int, value: Value) -> None:
        self.slots[slot] = value
        if self.known:
            self.known = {memo: known for memo, known in self.known.items() if slot not in memo.slots}

    def weight(self) -> int:
        """What a pass over the memory costs, in steps."""
        return weight_of(self.memory.values())

    def recall(self, memo: Memo | None, value: Value) -> Value:
        """`value`, narrowed by what is remembered about its expression."""
        known = self.known.get(memo) if memo else None
        return value if known is None else known if known.unknown else meet(known, value)


def weight_of(values: Iterable[Value]) -> int:
    parts = list(values)
    for value in parts:
        parts += [inner for _, inner in value.fields]
    return (2 * len(parts) + sum([len(value.targets) for value in parts])) // 4


def absorb(state: State, other: State, live: int, thresholds: Thresholds | None = None) -> bool:
    """Joins `other` into `state`, or widens given `thresholds`. Tells whether that changed anything."""
    changed = False
    slots, memory = state.slots, state.memory
    for slot in _differing_slots(state, other, live):
        old = slots[slot]
        slots[slot] = widen(old, other.slots[slot], thresholds(slot) if thresholds else None)
        changed |= slots[slot] is not old
    for cell, new in other.memory.items():
        held = memory.get(cell)
        if held is not new:
            memory[cell] = new if held is None else widen(held, new, thresholds(IN_MEMORY) if thresholds else None)
            changed |= memory[cell] is not held
    for memo, old in list(state.known.items()):
        if memo in other.known:
            state.known[memo] = widen(old, other.known[memo], SIGN_CHANGES if thresholds else None)
        else:
            del state.known[memo]
        changed |= state.known.get(memo) is not old
    return changed


def merge(states: list[State], live: int, most: int) -> list[State]:
    """Joins the states that are not worth keeping apart, and leaves at most `most`. It uses up its argument."""
    kept: list[State] = []
    for state in states:
        for earlier in kept:
            if most == 1 or not worth_keeping_apart(earlier, state, live):
                absorb(earlier, state, live)
                break
        else:
            kept.append(state)
    while len(kept) > most:
        # Neighbours differ in the oldest branch, which is the least likely to matter still.
        for index in range(min(len(kept) - most, len(kept) // 2)):
            absorb(kept[index], kept.pop(index + 1), live)
    return kept


def grow(invariant: list[State], states: Iterable[State], live: int, most: int, thresholds: Thresholds | None) -> bool:
    """Makes `invariant` cover `states`, and tells whether it had to change. Its states only grow, so this ends."""
    changed = False
    for state in states:
        if any(not absorb(kept.copy(), state, live) for kept in invariant):
            continue
        changed = True
        alike = next((kept for kept in invariant if not worth_keeping_apart(kept, state, live)), None)
        if alike is None and len(invariant) < most:
            invariant.append(state.copy())
        else:
            absorb(alike or invariant[-1], state, live, thresholds)
    return changed


def worth_keeping_apart(a: State, b: State, live: int) -> bool:
    """True if they differ in what is initialised, null or zero, and in something else that may go with it."""
    pairs = [(a.slots[slot], b.slots[slot]) for slot in _differing_slots(a, b, live)]
    pairs += [(a.memory.get(cell, value), value) for cell, value in b.memory.items()]
    differences, decisive = 0, False
    for left, right in pairs:
        if left is right or left == right:
            continue
        if left.fields and len(left.fields) == len(right.fields):
            pairs += [(x, y) for (_, x), (_, y) in zip(left.fields, right.fields, strict=True)]
            if bool(left.uninitialized) == bool(right.uninitialized):
                continue
        differences += 1
        decisive = decisive or _hazards(left) != _hazards(right)
        if decisive and differences > 1:
            return True
    return decisive and any(a.known.get(memo, value) != value for memo, value in b.known.items())


def _hazards(value: Value) -> tuple[bool, ...]:
    may_be_zero = value.numbers is not None and value.numbers.has_zero
    return bool(value.uninitialized), bool(value.null), bool(value.dangling), may_be_zero


def _differing_slots(a: State, b: State, live: int) -> list[int]:
    return [slot for slot in compress(count(), map(is_not, a.slots, b.slots)) if live >> slot & 1]
