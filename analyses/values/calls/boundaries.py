"""Which calls leave a region, and how many entry states one call site may have."""

from dataclasses import replace

from analyses.values.calls.contexts import Environment, Key, Results, converted
from analyses.values.domains.partition import Partition
from analyses.values.domains.state import CallState, State
from analyses.values.domains.state_lattice import StateLattice
from analyses.values.ir.instructions import Code
from analyses.values.precision import LOW, Precision


class Boundary:
    """A call leaves only for a function lower in the call graph, so regions never wait for each other."""

    def __init__(self, start: Key, environment: Environment) -> None:
        self._precision = start.precision
        self._environment = environment
        self._root = environment.plan(start.function)
        self._answers: dict[tuple[str, CallState], tuple[Results, Key]] = {}

    def is_crossed(self, caller: Code, site: int, callee: str, entry: CallState) -> bool:
        plan = self._environment.plan(callee)
        is_lower = plan.height < self._root.height and callee in caller.mentions
        if self._precision.states == 1:
            # Cheap regions are as small as can be, so that an edit redoes little.
            return plan.height == 0 or (is_lower and not self._root.is_tangled)
        # A call that tells its callee nothing gets a budget of its own, and so does unrelated code.
        return is_lower and (plan.is_large or entry.says_nothing)

    def cross(self, site: int, callee: str, entry: CallState) -> tuple[Results, Key | None]:
        """The key is the cheap one: whether the callee needs more for its own alarms is decided later."""
        if known := self._answers.get((callee, entry)):
            return known
        precision, cheap = self._precision, Key(callee, converted(entry, LOW), LOW)
        is_cheap = precision.states == 1 or self._environment.plan(callee).is_large
        results = None if is_cheap else self._environment.results(Key(callee, entry, precision))
        if results is None:
            results = tuple([converted(result, precision) for result in self._environment.results(cheap) or ()])
        self._answers[callee, entry] = results, cheap
        return results, cheap


class Entries:
    """Keeps the number of contexts finite."""

    def __init__(self, precision: Precision) -> None:
        self._precision = precision
        self._exact: dict[tuple[str, int, str], set[CallState]] = {}
        self._widened: dict[object, tuple[Partition[State], dict[object, CallState]]] = {}

    def limited(self, caller: Code, site: int, callee: str, entry: CallState) -> CallState:
        """The entry itself while the call site has had few, and after that a widened one."""
        call = caller.name, site, callee
        exact = self._exact.setdefault(call, set())
        if len(exact) < self._precision.contexts:
            exact.add(entry)
            return entry
        return entry if entry in exact else self.widened(call, caller, entry)

    def widened(self, group: object, code: Code, entry: CallState, start: CallState | None = None) -> CallState:
        """One above `entry` and all earlier ones of its `group`, which begins with `start`."""
        if group not in self._widened:
            lattice = StateLattice(code, self._precision)
            self._widened[group] = Partition(lattice, replace(self._precision, traces=0), 0), {}
            if start:
                self._widened[group][0].add([start.state])
        partition, frames = self._widened[group]
        key, is_covered = partition.place(entry.state)
        if not is_covered:
            partition.grow(key, entry.state)
        if key not in frames or not is_covered:
            frames[key] = CallState(partition.states[key])
        return frames[key]
