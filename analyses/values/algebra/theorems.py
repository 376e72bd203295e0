"""Puts the prover to work on the assumptions of a region, and on the alarms that it has left."""

from collections.abc import Sequence
from contextlib import suppress

from analyses.semantics.core import statements as st
from analyses.values.algebra.formulas import Effort
from analyses.values.algebra.premises import Outcome, Premises
from analyses.values.algebra.prover import InvariantProver
from analyses.values.budget import OutOfSteps
from analyses.values.calls.contexts import Context, Region
from analyses.values.precision import FEW
from analyses.watch import Watch

STEPS = 1_200_000
"""For one region. No one attempt gets more than half."""
_STEPS_PER_ENGINE_STEP = 10
_OF_OPERATIONS = ("division-by-zero", "index-out-of-bounds", "negative-length", "null-dereference")


def refined(region: Region, share: int, watch: Watch) -> Region:
    """Without the alarms and the branches that algebra rules out. The contexts are changed in place."""
    codes = {context.code for context in region.contexts}
    root = region.contexts[0]
    # What a user asserts may rest on any identity. A divisor or an index rests on a simple one, or on none;
    # and beside arrays, most of what is asserted is about elements, of which algebra knows nothing.
    is_asserted = any(alarm not in _OF_OPERATIONS for each in region.contexts for alarm, _ in each.seen.alarms)
    allowed = STEPS // share // (1 if is_asserted and not any(code.has_arrays for code in codes) else 2 * FEW)
    premises, left = Premises([root]), allowed
    pending, impossible = set(premises.goals), set[Outcome]()
    # Calls are followed from the root. A function that this leaves out is tried by itself.
    for name in dict.fromkeys([root.code.name, *sorted({name for name, _, _ in pending})]):
        is_root = name == root.code.name
        if goals := {goal for goal in pending if is_root or goal[0] == name}:
            effort = Effort(given := min(left, allowed // 2), watch)
            with suppress(OutOfSteps):
                prover = InvariantProver(premises, premises.codes[name], effort)
                covered = {goal for goal in goals if goal[0] == name or goal[0] not in prover.skipped}
                impossible |= covered - prover.possible - prover.unmet
                pending -= covered
            left -= given - effort.left
    for context in region.contexts:
        _prune(context, {(point, truth) for name, point, truth in impossible if name == context.code.name})
    return Region(root, region.steps + (allowed - left) // _STEPS_PER_ENGINE_STEP)


def _prune(context: Context, impossible: set[tuple[int, bool]]) -> None:
    seen, dead = context.seen, set[int]()
    if impossible:
        _may_finish(context.code.body.instructions, True, impossible, dead)
    for index in dead:
        seen.states.pop(index, None)
        seen.returned.pop(index, None)
    seen.decided = {point: not truth for point, truth in sorted(impossible)}
    seen.alarms = {(fault, point) for fault, point in seen.alarms if point not in dead and point not in seen.decided}
    seen.escapes = {each for each in seen.escapes if each[0] not in dead}
    seen.overflows = [each for each in seen.overflows if each[0] not in dead]
    context.calls = [each for each in context.calls if each[0] not in dead]


def _may_finish(block: Sequence[st.Point], is_live: bool, impossible: set[tuple[int, bool]], dead: set[int]) -> bool:
    """Adds to `dead` the points that only impossible outcomes lead to."""
    for each in block:
        holds, fails = [is_live and (each.index, truth) not in impossible for truth in (True, False)]
        if not (holds if isinstance(each, st.Leave) else is_live):
            dead.add(each.index)
        if isinstance(each, st.Conditional):
            is_live = _may_finish(each.then, holds, impossible, dead)
            is_live |= _may_finish(each.otherwise, fails, impossible, dead)
        elif isinstance(each, st.Loop):
            _may_finish([*each.head, each.test, *each.body], is_live, impossible, dead)
        else:
            is_live = holds
    return is_live
