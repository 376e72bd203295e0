"""Gathers every stage's findings and places them in the file."""

from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

from analyses.checks import compilers
from analyses.checks.clues import Clues
from analyses.checks.endless import endless_loops
from analyses.checks.functions import FunctionChecks
from analyses.checks.hints import unused_function
from analyses.checks.overflow import OVERFLOW, machine_bits, overflows
from analyses.checks.rules import RULES
from analyses.checks.silencing import UNUSED_IGNORE, silenced
from analyses.findings import Diagnostic, Edit, Finding, Fix, Note, Severity
from analyses.limits import MAX_FILE_CHARACTERS, MAX_NULS
from analyses.semantics.program import Program
from analyses.semantics.types.checker import Types
from analyses.syntax.contracts import has_marker
from analyses.syntax.mistakes import worded_for_sip
from analyses.syntax.parsed import Dialect
from analyses.termination.suspects import EndlessLoops
from analyses.text import LineIndex, Span
from analyses.values.queries import Values
from analyses.watch import Watch


class Selection(NamedTuple):
    """Which diagnostics are wanted."""

    enabled: frozenset[str] = frozenset()
    """Codes of rules that are off by default."""
    heeds_ignores: bool = True


class Reporter:
    def __init__(self) -> None:
        self._checks = FunctionChecks()
        self._endless = EndlessLoops()
        self._places: dict[tuple[int, int], tuple[Finding, Diagnostic]] = {}

    def report(
        self,
        lines: LineIndex,
        dialect: Dialect,
        program: Program,
        types: Types,
        values: Values,
        watch: Watch,
        selection: Selection,
    ) -> tuple[Diagnostic, ...]:
        self._endless.note(values)
        later = [(program.functions[name], found) for name, found in self._checks.findings(values, watch).items()]
        clues = Clues(program)
        findings = [*_front_end_findings(dialect, program, types, clues)]
        can_run = types.fully_checked and not any(_stops_a_run(finding) for _, finding in findings)
        if values.used:
            if can_run:
                later += endless_loops(self._endless, values, watch)
            unused = [program.functions[name] for name in program.functions.keys() - values.used]
            later += [(unit, (unused_function(unit.resolved),)) for unit in unused]
        if types.is_sip or dialect is Dialect.TIPC:
            later += [(unit, tuple(compilers.shared_records(unit.resolved))) for unit in program.units]
        with_sip = [unit for unit in program.units if unit.resolved.parsed.sip_notice] if types.is_sip else []
        later += [(unit, tuple(compilers.in_sip_constructs(unit, values))) for unit in with_sip]
        if OVERFLOW in selection.enabled:
            bits = machine_bits(dialect, types.is_sip)
            later += [(unit, tuple(overflows(unit, values, bits, watch))) for unit in program.functions.values()]
        findings += [
            (unit.start, each) for unit, found in later for each in found if not clues.explain_away(each, unit)
        ]
        if has_marker(lines.text):
            from analyses.checks import contracts

            findings += contracts.left_out(lines.text, program, types)
            findings += contracts.vacuity(values, types, watch) if can_run and values.used else []
            if any(each.message.startswith(contracts.CONTRADICTION) for _, each in findings):
                findings = [(start, each) for start, each in findings if each.code != "unreachable-code"]
        placed = self._placed(findings, program)
        if selection.heeds_ignores and "ignore[" in lines.text:
            # An error or a limit may hide what a comment is there for. A rule with no example is not checked here.
            is_whole = can_run and all(map(values.knows, program.functions.values()))
            checked = {x.code for x in RULES.values() if x.example and (x.code in selection.enabled or not x.is_off)}
            placed = silenced(placed, lines, checked - {UNUSED_IGNORE} if is_whole else set())
        return tuple(sorted(placed, key=attrgetter("span.start", "span.end", "code", "message")))

    def _placed(self, findings: list[tuple[int, Finding]], program: Program) -> list[Diagnostic]:
        """A finding that has not moved keeps its diagnostic, unless a note names a function, which may have."""
        old, self._places, placed = self._places, {}, []
        for start, finding in findings:
            known = old.get(key := (start, id(finding)))
            placed.append(known[1] if known else _place(finding, start, program))
            if known or not any(note.function for note in finding.notes):
                self._places[key] = known or (finding, placed[-1])
        return placed


def _stops_a_run(finding: Finding) -> bool:
    return RULES[finding.code].severity is Severity.ERROR or finding.code == "analysis-limit"


def _front_end_findings(
    dialect: Dialect, program: Program, types: Types, clues: Clues
) -> Iterator[tuple[int, Finding]]:
    is_aarhus = dialect is Dialect.AARHUS
    for start, parsed in program.pieces:
        if parsed.findings or parsed.extensions or is_aarhus:
            for finding in parsed.findings + parsed.portability(dialect, types.is_sip):
                yield start, worded_for_sip(parsed.text, finding) if types.is_sip else finding
    if types.is_sip and dialect is Dialect.AUTO:
        yield next((start, parsed.sip_notice) for start, parsed in program.pieces if parsed.sip_notice)
    for unit in [unit for unit in program.units if unit.resolved.findings or unit.resolved in types.faulty]:
        for finding in unit.resolved.findings:
            if not clues.explain_away(finding, unit):
                yield unit.start, clues.add_to(finding, unit)
        for finding in types.findings(unit):
            yield unit.start, finding


def refusal(text: str) -> Diagnostic | None:
    """Why the text is not analysed at all, if it is not."""
    if len(text) > MAX_FILE_CHARACTERS:
        reason = f"it has {len(text):,} characters, and the limit is {MAX_FILE_CHARACTERS:,}"
    elif "\0" in text and text.count("\0") > MAX_NULS:
        reason = "it is full of NUL characters, so it is binary data or text in another encoding"
    else:
        return None
    return Diagnostic("analysis-limit", Severity.INFO, Span(0, 0), f"This file is not analysed: {reason}.")


def _place(finding: Finding, start: int, program: Program) -> Diagnostic:
    notes = [
        Note(note.span.shifted(program.functions[note.function].start if note.function else start), note.message)
        for note in finding.notes
    ]
    fixes = [
        Fix(fix.title, tuple(Edit(edit.span.shifted(start), edit.text) for edit in fix.edits)) for fix in finding.fixes
    ]
    severity = Severity.ERROR if finding.certain else finding.severity or RULES[finding.code].severity
    span = finding.span.shifted(start)
    return Diagnostic(finding.code, severity, span, finding.message, tuple(notes), tuple(fixes), finding.witness)
