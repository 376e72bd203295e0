"""What the static call graph says about each function. An edge is a mention of a name, called or not."""

from collections.abc import Mapping
from typing import NamedTuple

from analyses.solvers.reachability import components
from analyses.values.domains.callees import Callee
from analyses.values.domains.heap.frames import Convention
from analyses.values.ir.instructions import Code

SMALL, LARGE = 8, 40
"""Numbers of functions that one function leads to."""
_PATHS_PER_FUNCTION = 32
_MOST_PATHS = 1 << 40


class Plan(NamedTuple):
    """All that a caller's analysis knows of a function, apart from its results."""

    callee: Callee
    height: int
    """0 if it makes no call. It is above all that it names, but for those in a recursion with it."""
    is_small: bool
    is_large: bool
    is_tangled: bool
    """The call paths below it are too many to give each its own summaries."""
    is_poly: bool
    may_write: bool
    reads_input: bool
    allocates: bool


class _Reach(NamedTuple):
    """What a function and all that it names have together."""

    functions: int
    """A bit for each."""
    paths: int
    height: int
    may_write: bool
    reads_input: bool
    allocates: bool
    is_recursive: bool


def outline(code: Code) -> object:
    """The plans of other functions depend on no more of a function than this."""
    return code.mentions, code.has_calls, code.may_write, code.reads_input, code.allocates


def replanned(code: Code, old: Plan) -> Plan:
    """After an edit that left the function's outline as it was."""
    is_recursive = old.callee.convention.is_recursive
    is_poly = code.resolved.tree.poly and not is_recursive
    return old._replace(callee=_callee(code, old.may_write, is_recursive), is_poly=is_poly)


def plan(codes: Mapping[str, Code]) -> dict[str, Plan]:
    reaches: dict[str, _Reach] = {}
    plans = {}
    for component in components(codes, lambda name: codes[name].mentions):
        members = [codes[name] for name in component]
        below = [(reaches[name], count) for code in members for name, count in code.mentions.items() if name in reaches]
        functions = ((1 << len(component)) - 1) << len(reaches)
        for reach, _ in below:
            functions |= reach.functions
        has_calls = any(code.has_calls for code in members)
        reach = _Reach(
            functions,
            min(_MOST_PATHS, has_calls + sum(count * reach.paths for reach, count in below)),
            max([reach.height + 1 for reach, _ in below], default=int(has_calls)),
            any(code.may_write for code in members) or any(reach.may_write for reach, _ in below),
            any(code.reads_input for code in members) or any(reach.reads_input for reach, _ in below),
            any(code.allocates for code in members) or any(reach.allocates for reach, _ in below),
            len(component) > 1 or component[0] in members[0].mentions,
        )
        count = functions.bit_count()
        for code in members:
            reaches[code.name] = reach
            plans[code.name] = Plan(
                _callee(code, reach.may_write, reach.is_recursive),
                reach.height,
                is_small=count <= SMALL,
                is_large=count > LARGE,
                is_tangled=reach.paths > _PATHS_PER_FUNCTION * count,
                is_poly=code.resolved.tree.poly and not reach.is_recursive,
                may_write=reach.may_write,
                reads_input=reach.reads_input,
                allocates=reach.allocates,
            )
    return plans


def _callee(code: Code, may_write: bool, is_recursive: bool) -> Callee:
    function = code.resolved.tree
    # A helper that only tests its cells must return them, or its caller would learn nothing from the test.
    is_test = not code.has_calls and not code.body.loop_height
    convention = Convention(code.returns_integer and not may_write and not is_test, bool(code.cells), is_recursive)
    arity = None if function.broken_header else len(function.parameters)
    return Callee(convention, arity, is_recursive or code.body.loop_height > 0)
