"""What the editor says about witnesses: in a hover at the fault, and after a run with one."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace

from analyses.checks.overflow import OVERFLOW, machine_bits
from analyses.findings import Diagnostic
from analyses.limits import MAX_LITERAL_DIGITS
from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.obstacles import obstacles
from analyses.semantics.interpreter.outcomes import Budget, Ending
from analyses.snapshot import Snapshot
from analyses.watch import Watch
from analyses.witness.overflow import trap_overflows
from analyses.witness.search import SearchOutcome, find_witness
from tip_lsp.features.hover import Hover

REPLAY_BUDGET = Budget(steps=2_000_000, digits=MAX_LITERAL_DIGITS, calls=100_000, variables=1_000_000)
_SHOWN_VARIABLES = 30
_SHOWN_OUTPUTS = 12
_SHOWN_DIGITS = 30


def with_verdicts(
    hover: Hover | None, verdicts: Mapping[Diagnostic, SearchOutcome], offset: int, *, markdown: bool
) -> Hover | None:
    """Adds a section for the innermost fault at `offset`, or for each of several in one place."""
    here = [fault for fault in verdicts if fault.span.touches(offset)]
    if not here:
        return hover
    span = min((fault.span for fault in here), key=lambda span: span.end - span.start)
    sections = [_section(fault, verdicts[fault], markdown) for fault in here if fault.span == span]
    return Hover(hover.span if hover else span, "\n\n---\n".join([hover.text, *sections] if hover else sections))


def with_verdict(diagnostic: Diagnostic, verdict: SearchOutcome | None) -> Diagnostic:
    """Once the search has ended, a fault shows the input and the run that cause it, or says that it has none."""
    if verdict is None or diagnostic.witness is not None:
        return diagnostic
    return replace(verdict.explained(diagnostic), message=f"{diagnostic.message} {verdict.remark}.")


def _section(fault: Diagnostic, verdict: SearchOutcome, markdown: bool) -> str:
    tick, bold = ("`", "**") if markdown else ("", "")
    heading = f"{bold}{verdict.summary.removesuffix('.')}{bold} ({tick}{fault.code}{tick})"
    variables = ", ".join(f"{tick}{name} = {value}{tick}" for name, value in verdict.variables[:_SHOWN_VARIABLES])
    if len(verdict.variables) > _SHOWN_VARIABLES:
        variables += f" and {len(verdict.variables) - _SHOWN_VARIABLES:,} more"
    return f"{heading}\n\nAt the fault: {variables}" if variables else heading


def replay(snapshot: Snapshot, inputs: Sequence[int], watch: Watch) -> str:
    """Runs the program, and tells in a sentence or two how that went."""
    if obstacles(snapshot.program, snapshot.types):
        return "The program was not run, because it has errors."
    if "main" not in snapshot.program.functions:
        return "The program has no function `main`, so there is nothing to run."
    outputs: deque[int] = deque(maxlen=_SHOWN_OUTPUTS + 1)
    machine = Machine(snapshot.program, watch=watch)
    if any(x.code == OVERFLOW and find_witness(snapshot, x, watch).inputs == (*inputs,) for x in snapshot.diagnostics):
        trap_overflows(machine, machine_bits(snapshot.dialect, snapshot.is_sip))
    outcome = machine.run(inputs, outputs.append, REPLAY_BUDGET)
    given = f"With input {_numbers(inputs)}" if inputs else "With no input"
    printed = f" Output: {_numbers(list(outputs))}." if outputs else ""
    if outcome.ending is Ending.RETURNED:
        return f"{given}, the program runs to its end.{printed}"
    fault = f" with {outcome.fault}" if outcome.fault else ""
    line = snapshot.lines.line_of(outcome.span.start) + 1
    return f"{given}, the program stops on line {line}{fault}. {outcome.message}{printed}"


def _numbers(numbers: Sequence[int]) -> str:
    """The last few."""
    words = [str(number) for number in numbers[-_SHOWN_OUTPUTS:]]
    shown = [word if len(word) <= _SHOWN_DIGITS else f"{word[:_SHOWN_DIGITS]}…" for word in words]
    return ", ".join(["…", *shown] if len(numbers) > _SHOWN_OUTPUTS else shown)
