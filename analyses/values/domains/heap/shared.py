"""The flow-insensitive heap of the fallback: one summary cell for each allocation site, for all states at once.

A cell stays in its state, with strong updates, until a call or a shared cell gets hold of it. Then it is *published*:
it joins the shared cell of its site. Shared cells only grow, and never point back into a state.
"""

from collections import Counter
from collections.abc import Callable, Iterable

from analyses.semantics.core.expressions import Slot
from analyses.semantics.core.statements import Origin
from analyses.values.domains.heap.canonical import rename
from analyses.values.domains.heap.graph import reachable
from analyses.values.domains.numbers import SIGN_CHANGES
from analyses.values.domains.slots import ARGUMENTS, ESCAPED, RESULT, AbstractCell, Cutpoint, SharedCell, summary_cell
from analyses.values.domains.state import CallState, State
from analyses.values.domains.value import NOTHING, Value, pointer_to, widen, within_limits
from analyses.values.precision import FEW

Cutpoints = dict[Slot, Value]


class SharedCells:
    def __init__(self, on_read: Callable[[SharedCell], None], on_growth: Callable[[SharedCell], None]) -> None:
        self._contents: dict[SharedCell, Value] = {}
        self._origins: dict[SharedCell, frozenset[Origin]] = {}
        self._updates: Counter[SharedCell] = Counter()
        self._on_read, self._on_growth = on_read, on_growth

    def content(self, cell: SharedCell) -> Value:
        self._on_read(cell)
        return self._contents[cell]

    def origins(self, cell: SharedCell) -> frozenset[Origin]:
        return self._origins[cell]

    def add(self, cell: SharedCell, value: Value) -> None:
        old = self._contents.get(cell, NOTHING)
        new = widen(old, value, SIGN_CHANGES if self._updates[cell] >= FEW else None)
        if new is not old or cell not in self._contents:
            self._contents[cell] = within_limits(new)
            self._updates[cell] += 1
            self._on_growth(cell)

    def publish(self, state: State, values: Iterable[Value]) -> None:
        names: dict[AbstractCell, SharedCell] = {}
        for cell in reachable(state, values):
            # The name says all of its origins, so that those never change.
            sites = [f"{each.function}:{each.site}" for each in sorted(state.origins[cell])]
            names[cell] = SharedCell(f"!{' '.join(sites)}", cell.type)
        rename(state, names)
        for name in dict.fromkeys(names.values()):
            self._origins[name] = state.origins.pop(name)
            self.add(name, state.store.pop(name))

    def unshare(self, state: State) -> None:
        cells = reachable(state, list(state.store.values()), through_shared=True)
        shared = [cell for cell in cells if isinstance(cell, SharedCell)]
        for cell in shared:
            state.store[cell], state.origins[cell] = self._contents[cell], self._origins[cell]
        rename(state, {cell: summary_cell(self._origins[cell]) for cell in shared})
        state.store.pop(ARGUMENTS, None)
        state.shared = None

    def published(self, frame: CallState) -> State:
        state = frame.state.copy()
        state.shared = self
        self.publish(state, list(state.store.values()))
        return state

    def enter(self, entry: CallState) -> tuple[State, Cutpoints]:
        """The entry state that all callers can share, and where this caller's pointers lead now."""
        state = self.published(entry)
        held = [slot for slot in state.store if isinstance(slot, Cutpoint) and slot != ESCAPED]
        cutpoints: Cutpoints = {slot: state.store.pop(slot) for slot in held}
        state.store[ARGUMENTS] = pointer_to(*[cell for value in state.store.values() for cell in value.cells])
        return state, cutpoints

    def outcome(self, result: State, cutpoints: Cutpoints) -> CallState:
        """The result that all callers share, for the one that has `cutpoints`."""
        store: Cutpoints = {slot: result.store[slot] for slot in (RESULT, ESCAPED) if slot in result.store}
        return CallState(State(store | cutpoints, {}, shared=self))


def is_private(entry: CallState) -> bool:
    return not any(isinstance(cell, SharedCell) for value in entry.state.store.values() for cell in value.cells)
