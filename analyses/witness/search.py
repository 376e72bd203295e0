"""From "may fail" to "fails with input 3, 0"."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, repeat
from math import isqrt
from weakref import WeakKeyDictionary

from analyses.checks.doubts import WHY_NOT
from analyses.checks.overflow import OVERFLOW, integers_of, machine_bits
from analyses.checks.rules import RULES
from analyses.findings import Diagnostic, Note
from analyses.semantics.interpreter.display import show_value
from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.obstacles import obstacles
from analyses.semantics.interpreter.outcomes import Budget
from analyses.semantics.specification import RESULT
from analyses.snapshot import Snapshot
from analyses.watch import Watch
from analyses.witness import budgets
from analyses.witness.concolic import Explorer, Fault
from analyses.witness.explanation import explain_run
from analyses.witness.mutation import seed_numbers
from analyses.witness.overflow import trap_overflows
from analyses.witness.shrinking import shrink

_NUMBERS_IN_SUMMARY = 12


@dataclass(frozen=True, slots=True)
class SearchOutcome:
    summary: str
    inputs: tuple[int, ...] | None = None
    """A run on exactly these has stopped with the fault."""
    impossible: bool = False
    """Every path was covered, and none has the fault."""
    variables: tuple[tuple[str, str], ...] = ()
    """Those of the function at the fault, each with its value."""
    path: tuple[Note, ...] = ()
    """The steps of that run which lead to the fault."""
    cause: str = ""
    """What that run says as it stops."""

    @property
    def remark(self) -> str:
        return f"{self.summary}, so this is unconfirmed" if self is _NONE_FOUND else self.summary

    def explained(self, diagnostic: Diagnostic) -> Diagnostic:
        """With the path of the real run, if there is one, for the abstract path. A failure is no loss of precision."""
        kept = [note for note in diagnostic.notes if self.inputs is None or not note.message.startswith(WHY_NOT)]
        return replace(diagnostic, notes=self.path or tuple(kept))


_NONE_FOUND = SearchOutcome("No failing input was found")

_verdicts: WeakKeyDictionary[Snapshot, Mapping[Fault, SearchOutcome]] = WeakKeyDictionary()


def find_witness(snapshot: Snapshot, diagnostic: Diagnostic, watch: Watch) -> SearchOutcome:
    """The first call for a snapshot searches for all of its faults, so no verdict depends on which are asked for."""
    if diagnostic.witness is not None:
        given = f" with {_input_in_words(diagnostic.witness, snapshot)}" if diagnostic.witness else ""
        return SearchOutcome(f"Never ends{given}", diagnostic.witness)
    if snapshot not in _verdicts:
        overflows = [(each.code, each.span) for each in snapshot.diagnostics if each.code == OVERFLOW]
        bits = machine_bits(snapshot.dialect, snapshot.is_sip)
        # Only their search stops at an overflow, so enabling that rule changes no other verdict.
        of_overflows = search(snapshot, overflows, watch, bits=bits) if overflows else {}
        _verdicts[snapshot] = search(snapshot, possible_faults(snapshot), watch) | of_overflows
    return _verdicts[snapshot].get((diagnostic.code, diagnostic.span), _NONE_FOUND)


def possible_faults(snapshot: Snapshot) -> list[Fault]:
    return [(each.code, each.span) for each in snapshot.diagnostics if RULES[each.code].fault]


def search(
    snapshot: Snapshot, faults: list[Fault], watch: Watch, use_solver: bool = True, bits: int | None = None
) -> dict[Fault, SearchOutcome]:
    program = snapshot.program
    if obstacles(program, snapshot.types):
        return dict.fromkeys(faults, SearchOutcome("No input was tried, because the file has errors and cannot run"))
    if "main" not in program.functions:
        return dict.fromkeys(faults, SearchOutcome("No input was tried, because the file has no main function"))
    used = {name: unit for name, unit in program.functions.items() if name in snapshot.values.used}
    verdicts = dict.fromkeys(faults, SearchOutcome("No input was tried, because main does not use this function"))
    wanted = {fault: unit for fault in faults if (unit := program.unit_at(fault[1].start)) and unit.name in used}
    if not wanted:
        return verdicts

    nearest_first = {unit.name: unit for unit in (*wanted.values(), *used.values())}.values()
    seeds = seed_numbers(snapshot, nearest_first, watch)
    if bits:
        integers = integers_of(bits)
        seeds += [isqrt(integers[-1]) + 1, integers[-1], integers[0]]
    explorer, machine = Explorer(program, seeds, use_solver, watch), Machine(program, watch=watch)
    trap_overflows(explorer.tracer, bits)
    trap_overflows(machine, bits)
    explorer.explore(wanted)
    share = min(budgets.SHRINK_STEPS, budgets.SHRINK_TOTAL_STEPS // max(1, len(explorer.found)))
    # Assumptions that contradict each other would rule out every fault.
    is_vacuous = not explorer.some_run_returned and any(code == "contract-failure" for code, _ in explorer.found)
    for fault in wanted:
        if fault in explorer.found:
            inputs = _shrunk(machine, fault, explorer.found[fault], share)
            verdicts[fault] = _replay(snapshot, machine, fault, inputs, watch)
        elif explorer.paths.covered and not is_vacuous:
            verdicts[fault] = SearchOutcome(_impossibility(explorer), impossible=True)
        else:
            verdicts[fault] = _NONE_FOUND
    return verdicts


def _impossibility(explorer: Explorer) -> str:
    """A fault that another one hides must not sound safe."""
    if not explorer.some_run_returned:
        return "No input can cause this fault yet: every run stops at another one"
    if explorer.found:
        return "No input can cause this fault, though mending the other faults may expose it"
    return "No input can cause this fault"


def _shrunk(machine: Machine, fault: Fault, inputs: list[int], steps: int) -> list[int]:
    if not inputs:
        return inputs
    # A candidate may loop for ever, and a smaller input should not need a much longer run.
    needed = machine.run(inputs, budget=Budget(budgets.LONG_RUN, budgets.DIGITS)).steps
    budget = Budget(min(budgets.LONG_RUN, 2 * needed + 1_000), budgets.DIGITS)

    def attempt(candidate: list[int]) -> list[int] | None:
        nonlocal steps
        read: list[int] = []

        def recorded() -> Iterator[int]:
            for number in islice(chain(candidate, repeat(0)), len(inputs)):
                read.append(number)
                yield number

        outcome = machine.run(recorded(), budget=budget)
        steps -= budgets.RUN_OVERHEAD + outcome.steps
        return read if (outcome.fault, outcome.span) == fault else None

    return shrink(inputs, attempt, lambda: steps > 0)


def _replay(snapshot: Snapshot, machine: Machine, fault: Fault, inputs: list[int], watch: Watch) -> SearchOutcome:
    """On the plain interpreter, so that no mistake in the search can make a false witness."""
    outcome = machine.run(inputs, budget=Budget(budgets.ONLY_RUN, budgets.DIGITS))
    if (outcome.fault, outcome.span) != fault:
        return _NONE_FOUND
    frame = outcome.frames[-1]
    held = [(name, cell.value) for name, cell in frame.variables.items()]
    held += [(RESULT, result)] if (result := machine.refused_result()) is not None else []
    variables = tuple((name, show_value(value, frame.unit, snapshot.lines)) for name, value in held)
    is_overflow = outcome.fault == OVERFLOW
    summary = f"{'Overflows' if is_overflow else 'Fails'} with {_input_in_words(inputs, snapshot)}"
    path = (Note(outcome.span, outcome.message),) if is_overflow else explain_run(snapshot, inputs, watch)
    return SearchOutcome(summary, tuple(inputs), variables=variables, path=path, cause=outcome.message)


def _input_in_words(inputs: Sequence[int], snapshot: Snapshot) -> str:
    main = snapshot.program.functions["main"]
    shown = [show_value(number, main, snapshot.lines) for number in inputs[:_NUMBERS_IN_SUMMARY]]
    if len(inputs) > len(shown):
        shown.append(f"… ({len(inputs)} numbers)")
    return f"input {', '.join(shown)}" if inputs else "no input"
