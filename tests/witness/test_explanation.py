"""A witnessed explanation is held against the run that it speaks of."""

import re
from pathlib import Path

import pytest

from analyses.checks.rules import RULES
from analyses.semantics.interpreter.display import show_value
from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.outcomes import Budget, Observer
from analyses.snapshot import Analyzer, Dialect, Snapshot, analyze
from analyses.syntax import tree
from analyses.text import LineIndex
from analyses.watch import Watch
from analyses.witness.explanation import explain_run
from analyses.witness.search import find_witness
from tests.generator.arrays import generate_array_program
from tests.generator.contracts import generate_contract_program
from tests.generator.programs import generate, inputs
from tests.generator.structures import generate_structure_program

BUGGY = sorted((Path(__file__).parents[1] / "values" / "programs" / "buggy").glob("*.tip"))
CLAIMS = {
    r"(?:gets|starts as|starts with|passes|returns|from the input:|^The input is) "
    r"`?(.+?)`?(?: from the input| as `\w+`)?\.$": "",
    r" is (true|false)\b": "truth ",
    r"` is (0), as": "",
}


class Log(Observer):
    """Everything that a step could say, as a place and a value."""

    def __init__(self, snapshot):
        self.lines, self.entries, self.units = snapshot.lines, [], []

    def add(self, unit, node, value):
        shown = show_value(value, unit, self.lines, elements=False).removesuffix(" (dangling)")
        truth = {f"truth {'true' if value else 'false'}"} if isinstance(value, int) else set()
        self.entries.append((unit.span(node), {shown, *truth}))

    def entered(self, frame):
        if frame.call:
            caller = self.units[-1]
            self.add(caller, frame.call, None)
            for cell in frame.cells[: len(frame.call.arguments)]:
                self.add(caller, frame.call, cell.value)
        self.units.append(frame.unit)
        for name, cell in frame.variables.items():
            self.add(frame.unit, frame.unit.resolved.variables[name], cell.value)

    def evaluated(self, frame, node, value):
        for name, inner in node.fields if isinstance(node, tree.Record) else ():
            self.add(frame.unit, inner, value[name.name])
        self.add(frame.unit, node, value.cell.value if isinstance(node, tree.Alloc) else value)
        self.add(frame.unit, node, value)
        if node is frame.unit.tree.result.value:
            self.add(self.units.pop(), frame.unit.tree.result, value)

    def stored(self, frame, node, place, value):
        self.add(frame.unit, node, value)


def check_against_the_run(snapshot, numbers, notes):
    log = Log(snapshot)
    outcome = Machine(snapshot.program, log).run(numbers)
    assert [note.message.split(". ")[0] for note in notes] == [str(turn + 1) for turn in range(len(notes))]
    assert notes[-1].span == outcome.span
    entries = iter(log.entries)
    for note in notes[:-1]:
        sentence = re.sub(r"^\d+\. (\(.*? later\) )?", "", note.message)
        claims = [prefix + found[1] for pattern, prefix in CLAIMS.items() if (found := re.search(pattern, sentence))]
        assert claims or re.search("is called here|is declared here|is the address|array has length", sentence), (
            sentence
        )
        assert any(span == note.span and {*claims[:1]} <= values for span, values in entries), (note, snapshot.text)


def test_each_step_happens_in_the_run_in_that_order_with_that_value():
    faults, others = set(), [*map(generate_array_program, range(100)), *map(generate_contract_program, range(30))]
    for text in [*map(generate, range(150)), *map(generate_structure_program, range(60)), *others]:
        reading, program, types = Analyzer().read(text, Dialect.AUTO, Watch())
        snapshot = Snapshot(text, LineIndex(text), Dialect.AUTO, reading, program, types, None, (), False)
        for seed in range(3):
            numbers = [number for number, _ in zip(inputs(seed), range(60), strict=False)]
            if fault := Machine(program).run(numbers, budget=Budget(3_000, 100)).fault:
                faults.add(fault)
                check_against_the_run(snapshot, numbers, explain_run(snapshot, numbers, Watch()))
    assert faults == {code for code, rule in RULES.items() if rule.fault}


def test_the_check_notices_a_wrong_step():
    snapshot = analyze("main(n) { var d; d = n; return 1 / d; }")
    with pytest.raises(AssertionError):
        check_against_the_run(snapshot, [0], explain_run(analyze(snapshot.text), [0], Watch())[::-1])
    with pytest.raises(AssertionError):
        check_against_the_run(analyze(snapshot.text.replace("= n", "= 0")), [1], explain_run(snapshot, [0], Watch()))


@pytest.mark.parametrize("path", BUGGY, ids=lambda path: path.stem)
def test_each_known_bug_is_reported_and_explained(path):
    snapshot = analyze(path.read_text(encoding="utf-8"))
    code, numbers, line = re.match(r"// fails: (\S+) with input (\S+) \(line (\d+)\)", snapshot.text).groups()
    numbers = [int(number) for number in numbers.split(",")] + [0] * 200
    outcome = Machine(snapshot.program).run(numbers)
    assert (outcome.fault, snapshot.lines.line_of(outcome.span.start) + 1) == (code, int(line))
    assert (code, outcome.span) in [(each.code, each.span) for each in snapshot.diagnostics]
    check_against_the_run(snapshot, numbers, explain_run(snapshot, numbers, Watch()))


def test_a_reversed_list_blames_the_loop_and_the_return():
    snapshot = analyze(BUGGY[0].with_name("list_reverse.tip").read_text(encoding="utf-8"))
    verdict = find_witness(snapshot, snapshot.diagnostics[0], Watch())
    shown = [snapshot.text[slice(*note.span)] for note in verdict.explained(snapshot.diagnostics[0]).notes]
    assert snapshot.lines.line_of(verdict.path[0].span.start) + 1 == 5
    assert shown[shown.index("return l;") - 1] == "l != null"
    assert not any("`prev`" in note.message for note in verdict.path)
