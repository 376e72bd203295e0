"""Whether an operation may be the first of a run to leave the machine's integers.

Up to then the run is one with unbounded integers, which the states cover, and every integer that it holds fits.
"""

from collections.abc import Iterator

from analyses.semantics.core import expressions as ex
from analyses.semantics.core.expressions import Comparison, Constant, Expression
from analyses.values.code import Code
from analyses.values.domains.conditions import split
from analyses.values.domains.expressions import content, evaluate, is_vague
from analyses.values.domains.slots import ELEMENT, Location
from analyses.values.domains.state import State
from analyses.values.domains.value import leaves
from analyses.values.precision import FEW


def may_pass(operation: Expression, symbol: str, state: State, code: Code, machine: range) -> bool:
    """Whether its result may be above (`>`) or below (`<`) the machine's range. Its loads are in focus."""
    least, most = Constant(machine[0]), Constant(machine[-1])
    if is_vague(evaluate(operation, state)):
        return False
    operands = (operation.left, operation.right) if isinstance(operation, ex.Operation) else ()
    fitting = [test for x in operands for test in (Comparison(">=", x, least), Comparison("<=", x, most))]
    cases = [state.copy()]
    # The operands come again at the end, as what is known of a product does not always get back to its factors.
    for test in (*fitting, beyond := Comparison(symbol, operation, most if symbol == ">" else least), *fitting, beyond):
        cases = [new for old in cases for new in split(test, old, code, max(1, FEW // len(cases)))[0]]
    # In `i < n`, for `i + 1` to be too large, `n` would have to be so already.
    excused = set(_too_large(state, code, machine))
    return any(excused.issuperset(_too_large(case, code, machine)) for case in cases)


def _too_large(state: State, code: Code, machine: range) -> Iterator[Location]:
    """The integers that a run in this state surely holds, and that cannot fit."""
    state = state.copy()
    if state.numeric:
        state.reduce([each for each in sorted(state.numeric.dimensions()) if each[0] in state.store])
    for slot in state.store.keys() & code.body.slots:
        value = state.store[slot]
        if value.pointers.targets and not (value.uninitialized or value.pointers.null or value.pointers.dangling):
            value = content(ex.Load(ex.Variable(slot, code.bits[slot])), state)
        for path, leaf in () if value.uninitialized else leaves(value):
            known = None if leaf.broken or ELEMENT in path else leaf.numbers
            if known and (known.low > machine[-1] or known.high < machine[0]):
                yield slot, path
