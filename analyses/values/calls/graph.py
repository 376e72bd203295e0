"""What the static call graph says about each function. An edge is a mention of a name, called or not."""

from collections.abc import Mapping
from typing import NamedTuple

from analyses.solvers.reachability import components
from analyses.values.code import Code
from analyses.values.domains.callees import CalleeTraits
from analyses.values.domains.heap.frames import Convention
from analyses.values.precision import FEW, MANY_FUNCTIONS, MAX_CASES


class Plan(NamedTuple):
    """All that a caller's analysis knows of a function, apart from its results."""

    callee: CalleeTraits
    height: int
    """0 if it makes no call. It is above all that it names, but for those in a recursion with it."""
    functions: int
    """How many it leads to, rounded up to a power of two once they are many, so that few edits change it."""
    is_tangled: bool
    """The call paths below it are too many to give each its own summaries."""
    may_write: bool
    may_call_back: bool
    """It leads to a call whose target is not named."""

    @property
    def is_large(self) -> bool:
        return self.functions > MANY_FUNCTIONS


class _Reach(NamedTuple):
    """What a function and all that it names have together."""

    functions: int
    """A bit for each."""
    paths: int
    height: int
    may_write: bool
    may_call_back: bool


def outline(code: Code) -> object:
    """The plans of other functions depend on no more of a function than this."""
    return code.body.mentions, code.has_calls, code.may_write, code.calls_indirectly


def replanned(code: Code, old: Plan) -> Plan:
    """After an edit that left the function's outline as it was."""
    return old._replace(callee=_callee(code, old.may_write, old.may_call_back, old.callee.convention.is_recursive))


def plan(codes: Mapping[str, Code]) -> dict[str, Plan]:
    reaches: dict[str, _Reach] = {}
    plans = {}
    for component in components(codes, lambda name: codes[name].body.mentions):
        members = [codes[name] for name in component]
        below = [
            (reaches[name], count) for code in members for name, count in code.body.mentions.items() if name in reaches
        ]
        functions = ((1 << len(component)) - 1) << len(reaches)
        for reach, _ in below:
            functions |= reach.functions
        has_calls = any(code.has_calls for code in members)
        is_recursive = len(component) > 1 or component[0] in members[0].body.mentions
        # A recursion is gone through again and again, each time by way of all its functions.
        rounds = FEW * len(component) if is_recursive else 1
        reach = _Reach(
            functions,
            rounds * (has_calls * len(component) + sum(count * reach.paths for reach, count in below)),
            max([reach.height + 1 for reach, _ in below], default=int(has_calls)),
            any(code.may_write for code in members) or any(reach.may_write for reach, _ in below),
            any(code.calls_indirectly for code in members) or any(reach.may_call_back for reach, _ in below),
        )
        count = functions.bit_count()
        for code in members:
            reaches[code.name] = reach
            plans[code.name] = Plan(
                _callee(code, reach.may_write, reach.may_call_back, is_recursive),
                reach.height,
                count if count <= MANY_FUNCTIONS else 1 << count.bit_length(),
                is_tangled=reach.paths > MAX_CASES * count,
                may_write=reach.may_write,
                may_call_back=reach.may_call_back,
            )
    return plans


def _callee(code: Code, may_write: bool, may_call_back: bool, is_recursive: bool) -> CalleeTraits:
    body = code.body
    # A helper that only tests its cells must return them, or its caller would learn nothing from the test.
    is_test = not code.has_calls and not code.has_loops
    only_reads = body.returns_integer and not may_write and not is_test
    is_plain = not (is_recursive or may_call_back or code.has_loops)
    convention = Convention(only_reads, code.has_cells, is_recursive, is_plain)
    return CalleeTraits(
        convention, None if body.has_broken_header else len(body.parameters), is_recursive or code.has_loops
    )
