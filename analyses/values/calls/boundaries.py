"""Which calls leave a region, and how many entry states one call site may have."""

from collections.abc import Collection
from dataclasses import replace

from analyses.values.budget import Allowance
from analyses.values.calls.contexts import Answer, Environment, Key
from analyses.values.code import Code
from analyses.values.domains.entries import converted, has_arrays, ordered, says_nothing
from analyses.values.domains.partition import Partition
from analyses.values.domains.state import CallState, State
from analyses.values.domains.state_lattice import StateLattice
from analyses.values.precision import CHEAP, MAX_CASES, Precision


class Boundary:
    """A call leaves only for a function lower in the call graph, so regions never wait for each other."""

    def __init__(self, start: Key, environment: Environment) -> None:
        self._level = start.precision
        self._environment = environment
        self._root = environment.plan(start.function)
        self._answers: dict[tuple[str, CallState], Answer] = {}
        self.allowance = Allowance(self._root.functions * MAX_CASES)
        """For the precise regions that this one calls. It counts no statements, or any edit would outdate it."""

    def is_crossed(self, caller: Code, site: int, callee: str, entry: CallState) -> bool:
        plan = self._environment.plan(callee)
        is_lower = plan.height < self._root.height and callee in caller.body.mentions
        if not self._level.shapes:
            # Cheap regions are as small as can be, so that an edit redoes little.
            return plan.height == 0 or (is_lower and not self._root.is_tangled)
        # In a large program, a call that tells its callee nothing gets a budget of its own.
        return is_lower and self._root.is_large and (plan.is_large or says_nothing(entry))

    def cross(self, site: int, callee: str, entry: CallState) -> Answer:
        """The key is the cheap one: whether the callee needs more for its own alarms is decided later."""
        if known := self._answers.get((callee, entry)):
            return known
        level, cheap, region = self._level, Key(callee, converted(entry, CHEAP), CHEAP), None
        if level.shapes and not self._environment.plan(callee).is_large and (share := self.allowance.share):
            region = self._environment.region(Key(callee, converted(entry, level), level, share))
            self.allowance.charge(region.steps if region else None)
        region = region or self._environment.region(cheap)
        assert region
        answer = self._answers[callee, entry] = tuple([converted(each, level) for each in region.results]), cheap
        return answer


class EntryLimiter:
    """Keeps the number of contexts finite."""

    def __init__(self, level: Precision, limits: Collection[int] = ()) -> None:
        self._level, self._limits = level, limits
        self._exact: dict[tuple[str, int, str], set[CallState]] = {}
        self._widened: dict[object, tuple[Partition[State], dict[object, CallState]]] = {}

    def limited(self, caller: Code, site: int, callee: str, entry: CallState, most: int) -> CallState:
        """The entry itself while the call site has had fewer than `most`, and after that a widened one."""
        call = caller.name, site, callee
        exact = self._exact.setdefault(call, set())
        if len(exact) < most:
            exact.add(entry)
        return entry if entry in exact else self.widened(call, caller, entry)

    def widened(self, group: object, code: Code, entry: CallState, start: CallState | None = None) -> CallState:
        """One above `entry` and all earlier ones of its `group`, which begins with `start`."""
        if group not in self._widened:
            self._widened[group] = (
                Partition(StateLattice(code, self._level, self._limits), replace(self._level, traces=0), 0),
                {},
            )
            if start:
                self._widened[group][0].add([start.state])
        partition, frames = self._widened[group]
        key, is_covered = partition.place(entry.state)
        if not is_covered:
            partition.grow(key, entry.state)
            if has_arrays(entry):
                # The checks of a recursion, or of a call site with too many entries, get no second try.
                is_last_word = bool(start) or group != code.name
                partition.states[key] = ordered(partition.states[key], keeps_sums=is_last_word)
        if key not in frames or not is_covered:
            frames[key] = CallState(partition.states[key])
        return frames[key]
