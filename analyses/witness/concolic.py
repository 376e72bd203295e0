"""One search for all the faults of a file: each run counts for every one of them."""

from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import chain, repeat
from typing import TYPE_CHECKING

from analyses.semantics.interpreter.outcomes import Ending, Outcome
from analyses.semantics.program import Program
from analyses.text import Span
from analyses.watch import Watch
from analyses.witness import budgets
from analyses.witness.counting import Count, Counts
from analyses.witness.local_search import Changes, LocalSearch
from analyses.witness.mutation import Mutator, extrapolate
from analyses.witness.paths import Alternative, Paths
from analyses.witness.shrinking import size
from analyses.witness.tracing import Branch, RunTrace, Tracer, relevant

if TYPE_CHECKING:
    from analyses.witness.smt import Solver

Fault = tuple[str, Span]
"""A code and a place."""

_HINTS_PER_GUESS = 12
_MAX_LEADS = 3
_DECISION_STEPS = 4
"""What it costs to record a decision and file it."""


class Explorer:
    """Shares its steps among negating the conditions of earlier runs, counting their inputs up, and mutating them."""

    def __init__(self, program: Program, seed_numbers: list[int], use_solver: bool, watch: Watch) -> None:
        self.found: dict[Fault, list[int]] = {}
        """The smallest input seen for each fault."""
        self.paths = Paths()
        self.some_run_returned = False
        self.tracer = Tracer(program, watch=watch)
        self._watch = watch
        self._use_solver = use_solver
        self._seed_numbers = seed_numbers
        self._mutator = Mutator(seed_numbers)
        self._counts = Counts()
        self._taken: set[Branch] = set()
        self._closest: dict[Branch, tuple[int, RunTrace]] = {}
        """For each branch not taken, the least distance to it, and the run that came so close."""
        self._novel: list[list[int]] = []
        """Inputs that were the first to take some branch."""
        self._leads: list[list[int]] = []
        """Inputs that continue a change which has just lowered the distance to a branch."""
        self._quickest: int | None = None
        self._steps = self._long_steps = self._last_success = 0

    def explore(self, wanted: Collection[Fault]) -> None:
        self._missing = set(wanted)
        self._run_zeros()
        spent = {"urgent alternatives": 0, "other alternatives": 0, "counts": 0, "mutations": 0}
        while self._missing and not self.paths.covered:
            self._watch.check()
            before = self._steps - self._long_steps
            if self._steps >= min(self._last_success + budgets.PATIENCE, budgets.TOTAL_STEPS):
                return
            tactic = min(spent, key=spent.__getitem__)
            if tactic.endswith("alternatives") and (
                alternative := self.paths.next_alternative(urgent_first=tactic == "urgent alternatives")
            ):
                self._take(alternative)
            elif tactic == "counts" and (count := self._counts.take()):
                self._count(count)
            else:
                self._mutate()
            spent[tactic] += self._steps - self._long_steps - before

    @cached_property
    def _solver(self) -> "Solver | None":
        if not self._use_solver:
            return None
        try:
            from analyses.witness.smt import Solver

            return Solver()
        except Exception:  # z3 is absent, or it cannot load its library, for which it has an exception of its own.
            return None

    def _take(self, alternative: Alternative) -> None:
        search = self._local_search(alternative.trace, alternative.position)
        changes = search.guess()
        self._steps += search.steps
        if changes is None and self._solver:
            self._watch.check()
            changes, impossible = self._solver.negate(search.decisions)
            self._steps += _DECISION_STEPS * len(search.decisions)
            if impossible:
                self.paths.rule_out(alternative)
        if changes := changes or (search.near_miss if alternative.branch not in self._taken else None):
            self._run_changed(alternative.trace, changes)

    def _local_search(self, trace: RunTrace, position: int) -> LocalSearch:
        self._steps += budgets.RUN_OVERHEAD + position
        hints = self._mutator.random.sample(self._seed_numbers, min(len(self._seed_numbers), _HINTS_PER_GUESS))
        return LocalSearch(relevant(trace.decisions[: position + 1]), trace.inputs, sorted(hints, key=abs))

    def _count(self, count: Count) -> None:
        outcome, trace = self.tracer.trace(chain(count.inputs, self._mutator.filler()), count.allowance)
        self._record(outcome, trace)
        if _ended(outcome):
            self._counts.go_on(count, outcome.steps)

    def _mutate(self) -> None:
        random = self._mutator.random
        roll = random.random()
        if self._leads:
            self._run(self._leads.pop())
        elif self._closest and roll < 0.6:
            distance, trace = random.choice(list(self._closest.values()))
            if trace.decisions and roll < 0.3:
                # Another run may have gone that way, but not with the rest of this one's input.
                search = self._local_search(trace, random.randrange(len(trace.decisions)))
                if changes := search.guess():
                    self._run_changed(trace, changes)
                self._steps += search.steps
            else:
                self._run(self._mutator.mutate(trace.inputs, distance))
        else:
            self._run(self._mutator.mutate(random.choice(self._novel) if self._novel and roll < 0.8 else [], 1))

    def _run_changed(self, trace: RunTrace, changes: Changes) -> None:
        self._run([changes.get(position, number) for position, number in enumerate(trace.inputs)])

    def _run_zeros(self) -> None:
        outcome, trace = self.tracer.trace(repeat(0), budgets.LONG_RUN)
        if outcome.steps >= budgets.LONG_RUN and not trace.decisions:
            outcome, trace = self.tracer.trace(repeat(0), budgets.ONLY_RUN)
        self._long_steps += max(0, outcome.steps - budgets.SHORT_RUN)
        self._record(outcome, trace)

    def _run(self, inputs: Iterable[int]) -> None:
        short = budgets.SHORT_RUN + 2 * (self._quickest or 0)
        limit = max(short, budgets.LONG_RUN) if 2 * self._long_steps <= self._steps else short
        outcome, trace = self.tracer.trace(chain(inputs, self._mutator.filler()), min(limit, budgets.LONG_RUN))
        self._long_steps += max(0, outcome.steps - short)
        self._record(outcome, trace)

    def _record(self, outcome: Outcome, trace: RunTrace) -> None:
        self._steps += budgets.RUN_OVERHEAD + outcome.steps + _DECISION_STEPS * len(trace.decisions)
        if _ended(outcome):
            self._quickest = min(outcome.steps, self._quickest or outcome.steps)
        self.some_run_returned |= outcome.ending is Ending.RETURNED
        if outcome.fault:
            fault = outcome.fault, outcome.span
            self.found[fault] = min(self.found.get(fault, trace.inputs), trace.inputs, key=size)
            if fault in self._missing:
                self._missing.remove(fault)
                self._last_success = self._steps
        self.paths.add(trace, self._learn(outcome, trace), self._taken)

    def _learn(self, outcome: Outcome, trace: RunTrace) -> bool:
        """Whether the run took a new branch, or came closer to one than any before it."""
        new = [branch for branch in trace.distances if branch not in self._taken]
        self._taken.update(new)
        for branch in new:
            self._closest.pop(branch, None)
        if new:
            self._novel.append(trace.inputs)
            self._counts.start(trace.inputs, outcome.steps if _ended(outcome) else None)
        closer = False
        for branch, distance in trace.distances.items():
            best = self._closest.get(branch.other)
            if branch.other not in self._taken and (best is None or distance < best[0]):
                closer, self._closest[branch.other] = True, (distance, trace)
                if best and (lead := extrapolate(best[1].inputs, best[0], trace.inputs, distance)):
                    self._leads = [*self._leads[-_MAX_LEADS:], lead]
        return bool(new) or closer


def _ended(outcome: Outcome) -> bool:
    return outcome.ending in (Ending.RETURNED, Ending.FAULT)
