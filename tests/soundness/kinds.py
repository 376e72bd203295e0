"""In a file with no error, the engine's values are as well typed as the program."""

from collections.abc import Iterator

from analyses.snapshot import Snapshot
from analyses.values.domains.slots import ARGUMENTS, ESCAPED
from analyses.values.domains.value import NO_POINTERS, Value


def ill_kinded(snapshot: Snapshot) -> Iterator[tuple[str, Value]]:
    """Each value that is broken, or of two kinds, in any state that a diagnostic or a hover rests on."""
    values, units = snapshot.values, snapshot.program.functions.values()
    if not all(map(values.knows, units)):
        return  # What is not analysed returns a broken value.
    for unit in units:
        contexts = [*values.solved.contexts(unit.name), *values._inspected(unit)]
        states = [state for context in contexts for kept in context.seen.states.values() for state in kept]
        states += [result.state for context in contexts for result in context.results]
        held = {value for state in states for slot, value in state.store.items() if slot not in (ARGUMENTS, ESCAPED)}
        held.update(value for heap in {state.shared for state in states} - {None} for value in heap._contents.values())
        yield from ((unit.name, value) for value in held if not _has_one_kind(value))


def _has_one_kind(value: Value) -> bool:
    """A value from an unknown caller counts as a number, whatever else it is."""
    kinds = [value.numbers and not value.unknown, value.pointers != NO_POINTERS, value.functions, value.fields]
    types = {cell.type for cell, path in value.pointers.targets if not path}
    inner = [part for _, part in value.fields] + [*(value.pointers.segment.variants if value.pointers.segment else ())]
    return not value.broken and sum(map(bool, kinds)) < 2 and len(types) < 2 and all(map(_has_one_kind, inner))
